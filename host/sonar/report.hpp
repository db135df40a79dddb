// The stored forms of a sonar run's settings and results.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "echoform/sonar.hpp"

namespace echoform {

/// In SonarProduct's order.
inline const std::vector<std::string_view> sonar_product_names{"soundings", "bathymetry", "sidescan"};

nlohmann::ordered_json settings_json(const SonarOptions& options, const SonarReport& report);

std::string report_text(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options,
                        const SonarReport& report);

}  // namespace echoform
