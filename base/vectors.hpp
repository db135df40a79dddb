#pragma once

#include <cmath>

#include "base/host_device.hpp"
#include "echoform/geometry.hpp"

namespace echoform {

ECHOFORM_HD double length(Vec3d v) { return std::sqrt(dot(v, v)); }

ECHOFORM_HD Vec3d unit_vector(Vec3d v) { return 1 / length(v) * v; }

ECHOFORM_HD Vec3d cross(Vec3d a, Vec3d b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

}  // namespace echoform
