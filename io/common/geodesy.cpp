#include "io/common/geodesy.hpp"

#include <cmath>

#include "base/constants.hpp"

namespace echoform::io {
namespace {

constexpr double equator_radius_m = 6378137;
constexpr double flattening = 1 / 298.257223563;
constexpr double eccentricity2 = flattening * (2 - flattening);

}  // namespace

LocalAxes::LocalAxes(const GeodeticPoint& place) {
  const double latitude = place.latitude_deg * rad_per_deg;
  const double longitude = place.longitude_deg * rad_per_deg;
  east = {-std::sin(longitude), std::cos(longitude), 0};
  north = {-std::sin(latitude) * east.y, std::sin(latitude) * east.x, std::cos(latitude)};
  up = {std::cos(latitude) * east.y, -std::cos(latitude) * east.x, std::sin(latitude)};
  const double normal_m = equator_radius_m / std::sqrt(1 - eccentricity2 * up.z * up.z);
  origin_m = (normal_m + place.height_m) * up - Vec3d{0, 0, eccentricity2 * normal_m * up.z};
}

GeodeticPoint to_geodetic(Vec3d earth_m) {
  // The normal through the point meets the axis at z = -e^2 N sin(latitude). Each round gains two digits.
  const double axis_m = std::hypot(earth_m.x, earth_m.y);
  double rise_m = earth_m.z / (1 - eccentricity2);
  double normal_m = equator_radius_m;
  for (int round = 0; round < 5; ++round) {
    const double sine = rise_m / std::sqrt(axis_m * axis_m + rise_m * rise_m);
    normal_m = equator_radius_m / std::sqrt(1 - eccentricity2 * sine * sine);
    rise_m = earth_m.z + eccentricity2 * normal_m * sine;
  }
  return {std::atan2(rise_m, axis_m) / rad_per_deg, std::atan2(earth_m.y, earth_m.x) / rad_per_deg,
          std::hypot(axis_m, rise_m) - normal_m};
}

}  // namespace echoform::io
