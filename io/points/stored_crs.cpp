#include "io/points/stored_crs.hpp"

#include <cpl_conv.h>
#include <cpl_vsi.h>
#include <fmt/format.h>

#include "io/common/bytes.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"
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
  if (const auto crs = wkt.empty() ? std::nullopt : Crs::from_wkt(wkt)) return {*crs};
  const std::string& keys = records_[34735];
  const auto crs = keys.empty() ? std::nullopt : crs_from_geo_keys(keys, records_[34736], records_[34737]);
  if (!crs) return {{}, !wkt.empty() || !keys.empty()};
  const double scale = m_per_keyed_height(keys).value_or(crs->m_per_height_unit) / crs->m_per_height_unit;
  return {*crs, false, std::abs(scale - 1) > 1e-9 && std::isfinite(scale) ? scale : 1};
}

void StoredCrs::describe(const std::string& file, SourceFacts& facts) const {
  facts.frame.crs = crs;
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
