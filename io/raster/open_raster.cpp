#include "io/raster/raster.hpp"

#include <cpl_string.h>
#include <gdal_vrt.h>

#include <algorithm>
#include <map>

#include "io/common/gdal_scope.hpp"
#include "io/common/input_file.hpp"
#include "io/common/text.hpp"
#include "io/envi/files.hpp"
#include "io/envi/map_info.hpp"

namespace echoform::io {
namespace {

const std::map<int, GDALDataType> envi_types{{1, GDT_Byte},     {2, GDT_Int16},   {3, GDT_Int32},
                                             {4, GDT_Float32},  {5, GDT_Float64}, {6, GDT_CFloat32},
                                             {9, GDT_CFloat64}, {12, GDT_UInt16}, {13, GDT_UInt32},
                                             {14, GDT_Int64},   {15, GDT_UInt64}};

Raster open_envi(const envi::Files& files) {
  Raster raster;
  raster.name = files.data.string();
  raster.files = {files.data, files.header};
  raster.is_envi = true;
  raster.header = envi::read_header(files);
  const envi::Header& header = raster.header;
  const std::int64_t columns = header.integer("samples", 1, 1 << 30);
  const std::int64_t rows = header.integer("lines", 1, 1 << 30);
  const std::int64_t bands = header.integer("bands", 1, 65535);
  raster.header.drop_flawed_notes(columns, bands);
  const auto type = envi_types.find(static_cast<int>(header.integer("data type", 1, 15)));
  if (type == envi_types.end()) throw header.error("data type", "is not one of 1 to 6, 9, and 12 to 15");
  const std::string order = lower_case(header.text("interleave"));
  const auto named = std::ranges::find(interleave_names, order.empty() ? "bsq" : order);
  if (named == interleave_names.end())
    throw header.error("interleave", excerpt(order) + " is not bsq, bil or bip");
  raster.interleave = static_cast<Interleave>(named - interleave_names.begin());

  for (const char* key : {"major frame offsets", "minor frame offsets", "file compression"}) {
    if (std::ranges::any_of(header.numbers(key), [](double value) { return value != 0; }))
      throw header.error(key, "is not supported unless it is 0");
  }
  const std::int64_t offset_bytes = header.integer("header offset", 0, std::int64_t{1} << 50, 0);
  const int value_bytes = GDALGetDataTypeSizeBytes(type->second);
  const std::uint64_t size_bytes = InputFile(files.data).size_bytes();
  const double needed_bytes = static_cast<double>(offset_bytes) +
                              static_cast<double>(columns * rows) * static_cast<double>(bands * value_bytes);
  if (needed_bytes > static_cast<double>(size_bytes)) {
    throw InputError(raster.name, size_bytes,
                     fmt::format("the file ends here, but its header's {} x {} x {} values need {:.0f} bytes",
                                 columns, rows, bands, needed_bytes));
  }
  const Strides strides = strides_of(raster.interleave, value_bytes, columns, rows, bands);
  if (strides.line > 1 << 30) throw header.error("samples", "a line is over the limit of 1 GiB");

  const GdalScope gdal;
  raster.dataset.reset(VRTCreate(static_cast<int>(columns), static_cast<int>(rows)));
  CPLStringList options;
  options.SetNameValue("subClass", "VRTRawRasterBand")
      .SetNameValue("SourceFilename", absolute(files.data).c_str());
  options.SetNameValue("ByteOrder", header.integer("byte order", 0, 1, 0) == 1 ? "MSB" : "LSB");
  options.SetNameValue("PixelOffset", std::to_string(strides.pixel).c_str())
      .SetNameValue("LineOffset", std::to_string(strides.line).c_str());
  for (std::int64_t band = 0; band < bands; ++band) {
    options.SetNameValue("ImageOffset", std::to_string(offset_bytes + band * strides.band).c_str());
    if (GDALAddBand(raster.dataset.get(), type->second, options.List()) != CE_None)
      throw InputError(raster.name, gdal.failure());
  }
  envi::copy_map_info(header, raster.dataset.get());
  describe_bands(header, raster.dataset.get());
  return raster;
}

Raster open_geotiff(const std::filesystem::path& path) {
  const GdalScope gdal;
  Raster raster;
  raster.name = path.string();
  raster.files = {path};
  raster.dataset = open_with_driver(absolute(path), "GTiff");
  if (!raster.dataset || raster.bands() == 0)
    throw InputError(raster.name, "cannot be read as GeoTIFF", gdal.failure());
  if (GDALGetMetadataItem(raster.band(0), "PIXELTYPE", "IMAGE_STRUCTURE") != nullptr) {
    throw InputError(raster.name, "has signed bytes, which ENVI has no type for");
  }
  // Our own GeoTIFFs carry a whole header in the domain "ENVI".
  for (const char* domain : {"ENVI", ""}) {
    for (char** item = GDALGetMetadata(raster.dataset.get(), domain); item != nullptr && *item != nullptr;
         ++item) {
      const std::string_view text = *item;
      const std::string key = lower_case(text.substr(0, text.find('=')));
      std::string value(text.substr(text.find('=') + 1));
      const bool is_list = value.starts_with('{') && value.find('}') == value.size() - 1;
      if (!is_list)
        std::ranges::replace_if(
            value, [](char c) { return c == '\n' || c == '{'; }, ' ');
      if (key != "area_or_point" && raster.header.text(key).empty()) raster.header.set(key, value);
    }
  }
  raster.header.drop_flawed_notes(raster.size().columns, raster.bands());
  describe_in_header(raster.dataset.get(), raster.header);
  return raster;
}

}  // namespace

int envi_type_code(GDALDataType type) {
  const auto found = std::ranges::find(envi_types, type, &std::pair<const int, GDALDataType>::second);
  return found == envi_types.end() ? 0 : found->first;
}

bool has_tiff_magic(std::string_view head) {
  using namespace std::string_view_literals;
  return head.starts_with("II*\0"sv) || head.starts_with("MM\0*"sv) || head.starts_with("II+\0"sv) ||
         head.starts_with("MM\0+"sv);
}

Raster open_raster(const std::filesystem::path& path) {
  if (has_tiff_magic(InputFile(path).head(4))) return open_geotiff(path);
  if (const auto files = envi::find_files(path)) return open_envi(*files);
  throw InputError(path.string(), "is not a GeoTIFF, and has no ENVI header beside it");
}

}  // namespace echoform::io
