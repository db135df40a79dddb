#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "echoform/geometry.hpp"

namespace echoform::io {

/// Local coordinates that are turned to face a radar.
constexpr const char* range_crs = "range";

constexpr const char* ellipsoidal_height = "ellipsoidal height";

struct Crs {
  std::string name = "local";
  std::string wkt;  // empty for local coordinates
  bool projected_in_metres = false;
  bool in_degrees = false;
  double m_per_unit = 1;         // of a projection
  double m_per_height_unit = 1;  // the vertical system's, or else the projection's
  bool earth_centred = false;
  std::string height_datum;  // such as "EGM96 height", or `ellipsoidal_height`; empty if it names none

  [[nodiscard]] bool has_height_datum() const { return !height_datum.empty(); }

  /// Its horizontal part, under the same name.
  [[nodiscard]] Crs without_heights() const;

  /// As LAS asks. A system that WKT 1 cannot express stays as it is.
  [[nodiscard]] std::string wkt1() const;

  /// WGS 84's x, y and z.
  static Crs earth_centred_wgs84();

  /// From "local", "range" or "EPSG:N".
  static Crs parse(std::string_view text);

  /// Near a pole, the polar grid.
  static Crs utm_zone_of(const GeodeticPoint& place);

  /// Empty if GDAL cannot read it.
  static std::optional<Crs> from_wkt(const std::string& wkt);
};

}  // namespace echoform::io
