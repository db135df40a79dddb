// Options that several commands share.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "host/cli/command.hpp"
#include "host/cli/console.hpp"
#include "host/options/tables.hpp"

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

/// --memory and --report.
void add_job_options(std::vector<Option>& options, RunOptions& values);

}  // namespace echoform::cli
