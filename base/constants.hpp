#pragma once

#include <numbers>

namespace echoform {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr double rad_per_deg = std::numbers::pi / 180;

/// In a vacuum.
constexpr double light_m_per_s = 299792458.0;
constexpr double light_m_per_ns = light_m_per_s / 1e9;
constexpr double air_refractive_index = 1.000276;

constexpr double day_s = 86400;

}  // namespace echoform
