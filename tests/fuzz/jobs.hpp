// What the commands do with an input, at small sizes. Outputs go beside it.
#pragma once

#include <filesystem>

namespace echoform::test {

void run_radar_job(const std::filesystem::path& input);
void run_lidar_job(const std::filesystem::path& input);
void run_sonar_job(const std::filesystem::path& input);
void run_raster_job(const std::filesystem::path& input);

}  // namespace echoform::test
