#include "io/points/stored_crs.hpp"

#include <cpl_conv.h>
#include <cpl_vsi.h>
#include <fmt/format.h>
#include <ogr_spatialref.h>

#include "base/vectors.hpp"
#include "io/common/bytes.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"
#include "io/raster/dataset.hpp"

namespace echoform::io {
namespace {

// GDAL reads GeoTIFF's keys only from a TIFF, so they are wrapped in one of a single pixel, in memory.
std::optional<Crs> crs_from_geo_keys(std::string_view directory, std::string_view doubles,
                                     std::string_view text) {
  enum Type : std::uint16_t { ascii = 2, word = 3, real = 12 };
  ByteWriter tiff;
  tiff.text("II", 2).put(std::uint16_t{42}, std::uint32_t{0}, std::uint64_t{0});  // the pixel is at byte 8
  ByteWriter entries;
  // Width, height, bits, photometric, strip offset and strip bytes.
  for (const auto& [tag, value] :
       {std::pair<std::uint16_t, std::uint32_t>{256, 1}, {257, 1}, {258, 8}, {262, 1}, {273, 8}, {279, 1}}) {
    entries.put(tag, word, std::uint32_t{1}, value);
  }
  const auto add = [&](std::uint16_t tag, Type type, std::size_t item_bytes, std::string_view data) {
    if (data.size() < item_bytes) return;
    const std::size_t size_bytes = (data.size() + 8) / 8 * 8;  // too long to be stored in the entry itself
    entries.put(tag, type, static_cast<std::uint32_t>(size_bytes / item_bytes),
                static_cast<std::uint32_t>(tiff.bytes.size()));
    tiff.text(data, size_bytes);
  };
  add(34735, word, 2, directory);
  add(34736, real, 8, doubles);
  add(34737, ascii, 1, text);
  const auto entries_offset = static_cast<std::uint32_t>(tiff.bytes.size());
  std::memcpy(&tiff.bytes[4], &entries_offset, sizeof entries_offset);
  tiff.put(static_cast<std::uint16_t>(entries.bytes.size() / 12))
      .text(entries.bytes, entries.bytes.size() + 4);

  const GdalScope gdal;

  const std::string name = fmt::format("/vsimem/echoform-keys-{}.tif", fmt::ptr(&tiff));
  static_cast<void>(VSIFCloseL(
      VSIFileFromMemBuffer(name.c_str(), reinterpret_cast<GByte*>(tiff.bytes.data()), tiff.bytes.size(), 0)));
  std::string wkt;
  {
    const CPLConfigOptionSetter with_heights("GTIFF_REPORT_COMPD_CS", "YES", false);
    if (const Dataset dataset = open_with_driver(name, "GTiff")) wkt = GDALGetProjectionRef(dataset.get());
  }
  VSIUnlink(name.c_str());
  return wkt.empty() ? std::nullopt : Crs::from_wkt(wkt);
}

// GDAL takes the unit from the vertical system, whatever this key says.
std::optional<double> m_per_keyed_height(std::string_view directory) {
  constexpr std::uint16_t vertical_units_key = 4099;
  const std::map<int, double> units{{9001, 1}, {9002, 0.3048}, {9003, 1200.0 / 3937}};
  for (std::size_t at = 8; at + 8 <= directory.size(); at += 8) {
    const auto key = read_value<std::array<std::uint16_t, 4>>(&directory[at]);
    if (key[0] == vertical_units_key && key[1] == 0 && units.contains(key[3])) return units.at(key[3]);
  }
  return std::nullopt;
}

// PROJ would take the metre for the radian. Returns whether there was that to mend.
bool put_angles_in_degrees(OGR_SRSNode& root) {
  OGR_SRSNode* geographic = root.GetNode("GEOGCS");
  const int place = geographic == nullptr ? -1 : geographic->FindChild("UNIT");
  if (place < 0) return false;
  OGR_SRSNode& unit = *geographic->GetChild(place);
  const std::string name = unit.GetChildCount() < 2 ? "" : lower_case(unit.GetChild(0)->GetValue());
  if (name != "meter" && name != "metre") return false;
  const char* degree = R"(UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]])";
  unit.importFromWkt(&degree);
  return true;
}

// WKT 1 allows a projection two axes. A third names no datum, and PROJ finds no way out of such a system.
bool drop_third_axis(OGR_SRSNode& root) {
  if (lower_case(root.GetValue()) != "projcs") return false;
  for (int child = 0, axes = 0; child < root.GetChildCount(); ++child) {
    if (lower_case(root.GetChild(child)->GetValue()) != "axis" || ++axes < 3) continue;
    root.DestroyChild(child);
    return true;
  }
  return false;
}

// Given WGS 84's code under another name, PROJ searches in circles for a way to a geoid.
bool name_wgs84_datum(OGR_SRSNode& root) {
  OGR_SRSNode* datum = root.GetNode("DATUM");
  const int place = datum == nullptr ? -1 : datum->FindChild("AUTHORITY");
  const OGR_SRSNode* code = place < 1 ? nullptr : datum->GetChild(place)->GetChild(1);
  if (code == nullptr || std::string_view(code->GetValue()) != "6326") return false;
  if (std::string_view(datum->GetChild(0)->GetValue()).find("1984") != std::string_view::npos) return false;
  datum->GetChild(0)->SetValue("WGS_1984");
  return true;
}

// RIEGL's software has written all three faults. A sound WKT keeps its text.
std::optional<StoredCrs> crs_from_mended_wkt(std::string wkt) {
  const GdalScope gdal;
  OGR_SRSNode root;
  const char* rest = wkt.c_str();
  const bool parsed = root.importFromWkt(&rest) == OGRERR_NONE;
  const bool had_angles_in_metres = parsed && put_angles_in_degrees(root);
  const bool had_third_axis = parsed && drop_third_axis(root);
  const bool had_odd_name = parsed && name_wgs84_datum(root);
  if (had_angles_in_metres || had_third_axis || had_odd_name) {
    char* text = nullptr;
    root.exportToWkt(&text);
    wkt = text;
    CPLFree(text);
  }
  const auto crs = Crs::from_wkt(wkt);
  if (!crs) return std::nullopt;
  return StoredCrs{.crs = *crs, .had_angles_in_metres = had_angles_in_metres};
}

}  // namespace

void CrsRecords::offer(std::uint32_t id, InputFile& file, std::uint64_t offset_bytes,
                       std::uint64_t size_bytes) {
  constexpr std::uint64_t most_bytes = 1 << 20;
  if (id != 2112 && (id < 34735 || id > 34737)) return;
  if (size_bytes > most_bytes) {
    throw InputError(file.name(), offset_bytes,
                     fmt::format("the CRS has {} bytes, over the limit of {}", size_bytes, most_bytes));
  }
  records_[id] = file.bytes_at(offset_bytes, size_bytes);
}

// WKT is used wherever there is some: real files have it with the header's WKT bit clear.
StoredCrs CrsRecords::resolve() {
  const std::string wkt = records_[2112].substr(0, records_[2112].find('\0'));
  if (const auto stored = wkt.empty() ? std::nullopt : crs_from_mended_wkt(wkt)) return *stored;
  const std::string& keys = records_[34735];
  const auto crs = keys.empty() ? std::nullopt : crs_from_geo_keys(keys, records_[34736], records_[34737]);
  if (!crs) return {{}, !wkt.empty() || !keys.empty()};
  const double scale = m_per_keyed_height(keys).value_or(crs->m_per_height_unit) / crs->m_per_height_unit;
  return {*crs, false, std::abs(scale - 1) > 1e-9 && std::isfinite(scale) ? scale : 1};
}

void StoredCrs::guess_from(Vec3d place) {
  constexpr double beyond_any_height_m = 5e4;
  constexpr double radius_m =
      6.375e6;  // with the margin, from below the poles to an aircraft over the equator
  constexpr double margin_m = 3e4;
  if (crs.wkt.empty() && std::abs(place.z) > beyond_any_height_m &&
      std::abs(length(place) - radius_m) < margin_m)
    *this = {.crs = Crs::earth_centred_wgs84(), .is_guessed = true};
}

void StoredCrs::describe(const std::string& file, SourceFacts& facts) const {
  facts.frame.crs = crs;
  if (had_angles_in_metres)
    facts.assumptions.emplace_back(
        "the coordinate system gives its angles in metres: they are taken as degrees");
  if (is_guessed) {
    facts.assumptions.emplace_back(
        "no coordinate system is named: the places are taken as Earth-centred; --crs puts them on a map");
  }
  if (crs.wkt.empty()) {
    facts.warnings.push_back(
        file + (unreadable ? " has a coordinate system that cannot be read" : " names no coordinate system"));
  }
  if (height_scale != 1) {
    facts.assumptions.push_back(fmt::format(
        "the heights have another unit than their coordinate system: they are multiplied by {:.9g}",
        height_scale));
  }
}

}  // namespace echoform::io
