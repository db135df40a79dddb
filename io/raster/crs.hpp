#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "echoform/geometry.hpp"

namespace echoform::io {

struct Crs {
  std::string name = "local";
  std::string wkt;  // empty for local coordinates
  bool projected_in_metres = false;
  bool in_degrees = false;
  double m_per_unit = 1;  // of a projection

  /// From "local" or "EPSG:N".
  static Crs parse(std::string_view text);

  /// Near a pole, the polar grid.
  static Crs utm_zone_of(const GeodeticPoint& place);

  /// Empty if GDAL cannot read it.
  static std::optional<Crs> from_wkt(const std::string& wkt);
};

}  // namespace echoform::io
