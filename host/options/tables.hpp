// The one list of each job's options, for its command, for batches and for set_option().
#pragma once

#include "echoform/sar.hpp"
#include "echoform/sonar.hpp"
#include "host/options/option.hpp"

namespace echoform {

/// Those that decide what a job makes.
std::vector<Option> sar_options(SarOptions& sar);
std::vector<Option> lidar_options(LidarOptions& lidar);
std::vector<Option> sonar_options(SonarOptions& sonar);

/// --region, --spacing and --height.
void add_surface_options(std::vector<Option>& options, SurfaceOptions& values);

/// --backend, --device and --cpu-target.
void add_backend_options(std::vector<Option>& options, RunOptions& values);

void add_memory_option(std::vector<Option>& options, RunOptions& values);
void add_threads_option(std::vector<Option>& options, RunOptions& values);

}  // namespace echoform
