// Options and kinds of value that several commands share.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "echoform/lidar.hpp"
#include "echoform/sar.hpp"
#include "echoform/sonar.hpp"
#include "host/cli/command.hpp"
#include "host/cli/console.hpp"

namespace echoform::cli {

struct CommonOptions {
  RunOptions run;
  bool quiet = false;
};

/// Calls work(options.run) under a progress bar, and returns what it does.
template <class Work>
auto with_progress(const char* label, const CommonOptions& options, const Work& work) {
  Progress progress(label, options.quiet);
  RunOptions run = options.run;
  run.progress = progress.callback();
  return work(run);
}

/// --threads, --overwrite and --quiet.
void add_common_options(std::vector<Option>& options, CommonOptions& values);

/// --backend, --device and --cpu-target.
void add_backend_options(std::vector<Option>& options, RunOptions& values);

/// Those that decide what a command makes. They lie beside their commands, and `batch` takes them too.
std::vector<Option> sar_options(SarOptions& sar);
std::vector<Option> lidar_options(LidarOptions& lidar);
std::vector<Option> sonar_options(SonarOptions& sonar);

void add_memory_option(std::vector<Option>& options, RunOptions& values);

/// --memory and --report.
void add_job_options(std::vector<Option>& options, RunOptions& values);

/// --region, --spacing and --height.
void add_surface_options(std::vector<Option>& options, SurfaceOptions& values);

std::int64_t parse_integer(std::string_view text);
Region parse_region(std::string_view text);
RasterSize parse_size(std::string_view text);

/// The place of `text` among the choices.
int parse_choice(std::string_view text, const std::vector<std::string_view>& choices);

}  // namespace echoform::cli
