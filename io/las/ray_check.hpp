// A point's dx, dy and dz should be the way that light goes there and back in a picosecond, towards the
// scanner. Some writers have another length, or the other sign.
#pragma once

#include <string>
#include <vector>

#include "base/vectors.hpp"
#include "io/raster/crs.hpp"

namespace echoform::io::las {

class RayCheck {
 public:
  /// `y` is that of any point, for a system in degrees.
  RayCheck(const Crs& crs, double y, bool reversed);

  /// A length that no unit can explain is put right.
  Vec3d checked(Vec3d per_ps);

  /// Of all that it has seen.
  void warn(const std::string& file, std::vector<std::string>& warnings) const;

 private:
  Vec3d m_per_unit_;
  bool unit_known_, z_is_up_;
  double sign_;
  std::int64_t rays_ = 0, upward_ = 0, rescaled_ = 0, odd_ = 0;
  double ratio_ = 1;  // of the last wrong length to the right one
};

}  // namespace echoform::io::las
