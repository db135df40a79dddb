// A village on a hillside, with trees and a pond, as a ray meets it.
#pragma once

#include <cstdint>
#include <vector>

#include "base/constants.hpp"
#include "echoform/geometry.hpp"

namespace echoform {

constexpr double range_m_per_ns = light_m_per_ns / 2;

struct TrueReturn {
  std::int64_t pixel;
  Vec3d position_m;
  double time_ns, photons;
};

/// `photons` is what a white surface would return. The ray must point downwards.
std::vector<TrueReturn> trace_ray(Vec3d from_m, Vec3d direction, std::int64_t pixel, double photons);

}  // namespace echoform
