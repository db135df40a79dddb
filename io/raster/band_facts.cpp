// Between an ENVI header's lists and the properties of GDAL's bands.
#include <cpl_conv.h>

#include <algorithm>
#include <cstdlib>

#include "io/common/text.hpp"
#include "io/raster/raster.hpp"

namespace echoform::io {
namespace {

void set_ignore_value(const envi::Header& header, GDALRasterBandH band) {
  const std::optional<double> value = header.ignore_value();
  if (!value) return;
  // A double cannot hold every 64-bit integer.
  const std::string text = header.text(envi::ignore_key);
  const bool digits = text.find_first_not_of("+-0123456789") == std::string::npos;
  const std::string whole = digits ? text : fmt::format("{:.0f}", *value);
  const GDALDataType type = GDALGetRasterDataType(band);
  if (type == GDT_Int64) {
    GDALSetRasterNoDataValueAsInt64(band, std::strtoll(whole.c_str(), nullptr, 10));
  } else if (type == GDT_UInt64) {
    GDALSetRasterNoDataValueAsUInt64(band, std::strtoull(whole.c_str(), nullptr, 10));
  } else {
    GDALSetRasterNoDataValue(band, type == GDT_Float32 ? static_cast<float>(*value) : *value);
  }
}

std::string ignore_text(GDALRasterBandH band) {
  int present = 0;
  const GDALDataType type = GDALGetRasterDataType(band);
  const std::string text = type == GDT_Int64 ? fmt::to_string(GDALGetRasterNoDataValueAsInt64(band, &present))
                           : type == GDT_UInt64
                               ? fmt::to_string(GDALGetRasterNoDataValueAsUInt64(band, &present))
                               : fmt::to_string(GDALGetRasterNoDataValue(band, &present));
  return present != 0 ? text : "";
}

void set_class_colours(const envi::Header& header, GDALRasterBandH band) {
  const std::vector<double> lookup = header.numbers("class lookup");
  const GDALDataType type = GDALGetRasterDataType(band);
  if (lookup.empty() || (type != GDT_Byte && type != GDT_UInt16))
    return;  // GeoTIFF has palettes only for these
  GDALColorTableH table = GDALCreateColorTable(GPI_RGB);
  for (std::size_t i = 0; i < lookup.size(); i += 3) {
    const GDALColorEntry colour{static_cast<short>(lookup[i]), static_cast<short>(lookup[i + 1]),
                                static_cast<short>(lookup[i + 2]), 255};
    GDALSetColorEntry(table, static_cast<int>(i / 3), &colour);
  }
  GDALSetRasterColorTable(band, table);
  GDALDestroyColorTable(table);
}

}  // namespace

void describe_bands(const envi::Header& header, GDALDatasetH dataset) {
  const int bands = GDALGetRasterCount(dataset);
  const auto names = header.list("band names");
  const auto wavelengths =
      header.is_spectral_library() ? std::vector<double>{} : header.numbers("wavelength", bands);
  const auto gains = header.numbers("data gain values", bands);
  const auto offsets = header.numbers("data offset values", bands);
  const std::string units = header.text("wavelength units");
  for (int i = 0; i < bands; ++i) {
    GDALRasterBandH band = GDALGetRasterBand(dataset, i + 1);
    if (i < std::ssize(names)) GDALSetDescription(band, names[i].c_str());
    if (!wavelengths.empty())
      GDALSetMetadataItem(band, "wavelength", fmt::to_string(wavelengths[i]).c_str(), nullptr);
    if (!wavelengths.empty() && !units.empty())
      GDALSetMetadataItem(band, "wavelength_units", units.c_str(), nullptr);
    if (!gains.empty()) GDALSetRasterScale(band, gains[i]);
    if (!offsets.empty()) GDALSetRasterOffset(band, offsets[i]);
    set_ignore_value(header, band);
  }
  if (bands == 1) set_class_colours(header, GDALGetRasterBand(dataset, 1));
}

void describe_in_header(GDALDatasetH dataset, envi::Header& header) {
  const auto add_list = [&](const std::string& key, std::string_view usual,
                            std::string (*item)(GDALRasterBandH)) {
    std::vector<std::string> items;
    for (int i = 1; i <= GDALGetRasterCount(dataset); ++i)
      items.push_back(item(GDALGetRasterBand(dataset, i)));
    if (header.text(key).empty() && std::ranges::count(items, usual) < std::ssize(items))
      header.set_list(key, items);
  };
  add_list("band names", "", [](GDALRasterBandH band) { return std::string(GDALGetDescription(band)); });
  add_list("data gain values", "1",
           [](GDALRasterBandH band) { return fmt::to_string(GDALGetRasterScale(band, nullptr)); });
  add_list("data offset values", "0",
           [](GDALRasterBandH band) { return fmt::to_string(GDALGetRasterOffset(band, nullptr)); });
  add_list("wavelength", "", [](GDALRasterBandH band) {
    const char* text = GDALGetMetadataItem(band, "wavelength", nullptr);
    return std::string(text == nullptr ? "" : text);
  });
  GDALRasterBandH first = GDALGetRasterBand(dataset, 1);
  if (const char* units = GDALGetMetadataItem(first, "wavelength_units", nullptr))
    header.set("wavelength units", units);
  if (const std::string text = ignore_text(first); !text.empty()) header.set(envi::ignore_key, text);

  GDALColorTableH table = GDALGetRasterColorTable(first);
  if (table == nullptr || !header.text("class lookup").empty()) return;
  std::vector<double> lookup;
  std::vector<std::string> names;
  for (int i = 0; i < GDALGetColorEntryCount(table); ++i) {
    const GDALColorEntry& colour = *GDALGetColorEntry(table, i);
    for (const short level : {colour.c1, colour.c2, colour.c3}) lookup.push_back(level);
    names.push_back(i == 0 ? "Unclassified" : fmt::format("Class {}", i));
  }
  header.set("file type", "ENVI Classification");
  header.set("classes", std::to_string(names.size()));
  header.set_numbers("class lookup", lookup);
  header.set_list("class names", names);
}

}  // namespace echoform::io
