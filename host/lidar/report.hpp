// The stored forms of a lidar run's settings and results.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <filesystem>
#include <string>
#include <vector>

#include "echoform/lidar.hpp"

namespace echoform {

nlohmann::ordered_json settings_json(const LidarOptions& options, const LidarReport& report);

std::string report_text(const std::vector<std::filesystem::path>& inputs, const LidarOptions& options,
                        const LidarReport& report);

nlohmann::ordered_json shapes_json(const std::vector<LidarPulseShape>& shapes);

}  // namespace echoform
