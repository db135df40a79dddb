#include "io/las/ray_check.hpp"

#include <fmt/format.h>

#include "base/constants.hpp"

namespace echoform::io::las {

RayCheck::RayCheck(const Crs& crs, double y, bool reversed)
    : m_per_unit_{crs.m_per_unit, crs.m_per_unit, crs.m_per_height_unit},
      unit_known_(!crs.wkt.empty()),
      z_is_up_(!crs.earth_centred),
      sign_(reversed ? -1 : 1) {
  constexpr double m_per_deg = 111'195;
  if (crs.in_degrees) m_per_unit_ = {m_per_deg * std::cos(y * rad_per_deg), m_per_deg, crs.m_per_height_unit};
}

Vec3d RayCheck::checked(Vec3d per_ps) {
  constexpr double due_m = light_m_per_ns / 2000 / air_refractive_index;
  const double ratio =
      length({per_ps.x * m_per_unit_.x, per_ps.y * m_per_unit_.y, per_ps.z * m_per_unit_.z}) / due_m;
  ++rays_;
  upward_ += z_is_up_ && sign_ * per_ps.z < 0 ? 1 : 0;
  // Light is slower in water, and a file with no system may be in feet.
  if ((ratio > 0.7 && ratio < 1.1) || (!unit_known_ && std::abs(ratio * 0.3048 - 1) < 0.1))
    return sign_ * per_ps;
  ratio_ = ratio;
  const bool absurd = std::isnormal(ratio) && (ratio < 0.1 || ratio > 10);
  ++(absurd ? rescaled_ : odd_);
  return sign_ / (absurd ? ratio : 1) * per_ps;
}

void RayCheck::warn(const std::string& file, std::vector<std::string>& warnings) const {
  if (rescaled_ + odd_ > 0) {
    warnings.push_back(fmt::format(
        "{}: the dx, dy and dz of {} rays are {:.4g} times as long as light's way in a picosecond: {}", file,
        rescaled_ + odd_, ratio_,
        rescaled_ > 0 ? "they were given the right length" : "check the file's units"));
  }
  if (10 * upward_ > 9 * rays_) {
    warnings.push_back(fmt::format("{}: its rays point up. If it was scanned from the air, {} --reverse-rays",
                                   file, sign_ > 0 ? "turn them round with" : "leave out"));
  }
}

}  // namespace echoform::io::las
