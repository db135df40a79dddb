// WGS 84: latitude and longitude, Earth-centred coordinates, and a place's own east, north and up.
#pragma once

#include "base/vectors.hpp"

namespace echoform::io {

struct LocalAxes {
  Vec3d origin_m, east, north, up;  // Earth-centred

  explicit LocalAxes(const GeodeticPoint& place);

  [[nodiscard]] Vec3d turn_to_local(Vec3d v) const { return {dot(v, east), dot(v, north), dot(v, up)}; }
  [[nodiscard]] Vec3d turn_to_earth(Vec3d v) const { return v.x * east + v.y * north + v.z * up; }
  [[nodiscard]] Vec3d to_local(Vec3d earth_m) const { return turn_to_local(earth_m - origin_m); }
  [[nodiscard]] Vec3d to_earth(Vec3d local_m) const { return origin_m + turn_to_earth(local_m); }
};

/// To a micrometre, within 20 km of the ellipsoid.
GeodeticPoint to_geodetic(Vec3d earth_m);

}  // namespace echoform::io
