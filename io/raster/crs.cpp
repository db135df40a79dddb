#include "io/raster/crs.hpp"

#include <fmt/format.h>
#include <ogr_spatialref.h>

#include <array>
#include <charconv>
#include <map>

#include "echoform/error.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/text.hpp"

namespace echoform::io {

namespace {

std::string height_datum_of(const OGRSpatialReference& reference) {
  if (reference.IsCompound() != 0) {
    // GeoTIFF keys that give only a unit, or an ellipsoid, come out as a vertical system with these names.
    for (const char* node : {"VERT_CS", "VERT_DATUM"}) {
      const char* name = reference.GetAttrValue(node);
      const std::string lower = lower_case(name == nullptr ? "" : name);
      if (!lower.empty() && lower != "unknown" && lower != "unnamed" && !lower.starts_with("not specified"))
        return name;
    }
    return "";
  }
  return reference.IsGeocentric() == 0 && reference.GetAxesCount() == 3 ? ellipsoidal_height : "";
}

Crs describe_crs(const OGRSpatialReference& reference) {
  char* text = nullptr;
  reference.exportToWkt(&text);
  const std::string wkt = text == nullptr ? "" : text;
  CPLFree(text);
  const char* code = reference.GetAuthorityCode(nullptr);
  const char* name = reference.GetName();
  const bool numbered = code != nullptr && std::string_view(code) != "0";
  return {
      numbered ? fmt::format("{}:{}", reference.GetAuthorityName(nullptr), code)
               : (name == nullptr ? "unnamed" : name),
      wkt,
      reference.IsProjected() != 0 && reference.GetLinearUnits() == 1,
      reference.IsGeographic() != 0,
      reference.IsCompound() != 0 ? reference.GetTargetLinearUnits("PROJCS") : reference.GetLinearUnits(),
      reference.IsCompound() != 0 ? reference.GetTargetLinearUnits("VERT_CS") : reference.GetLinearUnits(),
      reference.IsGeocentric() != 0,
      height_datum_of(reference)};
}

}  // namespace

Crs Crs::parse(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  if (lower == "local") return {};
  if (lower == range_crs) return {range_crs};
  constexpr std::string_view prefix = "epsg:";
  int code = 0;
  const char* end = lower.data() + lower.size();
  if (!lower.starts_with(prefix) || std::from_chars(lower.data() + prefix.size(), end, code).ptr != end) {
    throw UsageError(fmt::format("--crs: {} is neither 'local' nor 'EPSG:N'", excerpt(text)));
  }
  thread_local std::map<int, Crs> known;  // each look-up in PROJ's database takes milliseconds
  if (const auto found = known.find(code); found != known.end()) return found->second;
  const GdalScope gdal;
  OGRSpatialReference reference;
  if (reference.importFromEPSG(code) != OGRERR_NONE) {
    throw UsageError(fmt::format("--crs: EPSG:{} is not a known coordinate system", code));
  }
  if (reference.IsProjected() == 0 && reference.IsGeographic() == 0) {
    throw UsageError(fmt::format("--crs: EPSG:{} is not a map's coordinate system", code));
  }
  return known[code] = describe_crs(reference);
}

std::string Crs::wkt1() const {
  // Each keyword of WKT 2 for a whole system ends so.
  if (!lower_case(wkt.substr(0, wkt.find('['))).ends_with("crs")) return wkt;
  const GdalScope gdal;
  OGRSpatialReference reference;
  reference.importFromWkt(wkt.c_str());
  const std::array<const char*, 3> options{"FORMAT=WKT1", "ALLOW_ELLIPSOIDAL_HEIGHT_AS_VERTICAL_CRS=YES",
                                           nullptr};
  char* text = nullptr;
  std::string older = reference.exportToWkt(&text, options.data()) == OGRERR_NONE ? text : wkt;
  CPLFree(text);
  return older;
}

Crs Crs::without_heights() const {
  if (!has_height_datum()) return *this;
  const GdalScope gdal;
  OGRSpatialReference reference;
  reference.importFromWkt(wkt.c_str());
  reference.DemoteTo2D(nullptr);
  Crs flat = describe_crs(reference);
  flat.name = name;
  return flat;
}

Crs Crs::earth_centred_wgs84() {
  const GdalScope gdal;
  OGRSpatialReference reference;
  reference.importFromEPSG(4978);
  return describe_crs(reference);
}

Crs Crs::utm_zone_of(const GeodeticPoint& place) {
  constexpr int polar = 61;
  const bool near_pole = place.latitude_deg > 84 || place.latitude_deg < -80;
  const int zone = near_pole ? polar : static_cast<int>((place.longitude_deg + 540) / 6) % 60 + 1;
  return parse(fmt::format("EPSG:{}", (place.latitude_deg >= 0 ? 32600 : 32700) + zone));
}

std::optional<Crs> Crs::from_wkt(const std::string& wkt) {
  const GdalScope gdal;
  OGRSpatialReference reference;
  if (reference.importFromWkt(wkt.c_str()) != OGRERR_NONE) return std::nullopt;
  Crs crs = describe_crs(reference);
  crs.wkt = wkt;
  return crs;
}

}  // namespace echoform::io
