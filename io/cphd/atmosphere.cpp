#include "io/cphd/atmosphere.hpp"

#include <algorithm>
#include <cmath>

#include "base/vectors.hpp"

namespace echoform::io::cphd {
namespace {

// Saastamoinen's hydrostatic delay, which goes by the pressure alone.
double zenith_path_m(double height_m) {
  constexpr double m_per_hpa = 0.0022768;
  return m_per_hpa * 1013.25 * std::pow(std::max(0.0, 1 - 2.25577e-5 * height_m), 5.25588);
}

}  // namespace

double excess_path_m(double height_m, Vec3d offset_m) {
  const double rise_m = std::abs(offset_m.z) < 1 ? 1 : offset_m.z;
  return length(offset_m) * (zenith_path_m(height_m) - zenith_path_m(height_m + rise_m)) / rise_m;
}

}  // namespace echoform::io::cphd
