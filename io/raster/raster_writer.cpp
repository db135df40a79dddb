#include "io/raster/raster_writer.hpp"

#include <cpl_string.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "echoform/error.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/text.hpp"

namespace echoform::io {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t max_plain_pixels = std::int64_t{4096} * 4096;
constexpr std::int64_t tiff_tile_side = 256;

void require(bool succeeded, const GdalScope& gdal, const fs::path& name) {
  if (succeeded && !gdal.failed()) return;
  throw write_error(name.string(), gdal.failure());
}

// A header value ends at a line break, and braces would make it a list.
std::string for_envi_header(std::string value) {
  std::ranges::replace_if(
      value, [](unsigned char c) { return c < ' ' || c == '{' || c == '}' || c == '='; }, '_');
  return value;
}

}  // namespace

RasterFormat raster_format_for(const fs::path& path) {
  const std::string extension = lower_case(path.extension().string());
  if (extension == ".tif" || extension == ".tiff") return RasterFormat::geotiff;
  for (const char* envi : {".img", ".dat", ".sli", ".bsq", ".bil", ".bip"}) {
    if (extension == envi) return RasterFormat::envi;
  }
  throw UsageError(fmt::format("{}: the output must end in .tif (GeoTIFF) or .img (ENVI)", path.string()));
}

std::vector<fs::path> raster_names(const fs::path& destination) {
  if (raster_format_for(destination) == RasterFormat::geotiff) return {destination};
  return {destination, fs::path(destination).replace_extension(".hdr")};
}

RasterFiles stage_raster(StagedOutputs& outputs, const fs::path& destination) {
  const std::vector<fs::path> names = raster_names(destination);
  const bool has_header = names.size() > 1;
  RasterFiles files{outputs.add(destination, has_header), names};
  if (has_header) outputs.add(names[1], true);
  for (const char* suffix : {".aux.xml", ".ovr"}) outputs.remove_on_commit(destination.string() + suffix);
  return files;
}

void require_disk_room(const fs::path& destination, RasterSize size, int pixel_bytes, double beside_bytes) {
  const std::int64_t pixels = size.columns * size.rows;
  const bool overviews =
      lower_case(destination.extension().string()).starts_with(".tif") && pixels >= max_plain_pixels;
  const double needed_bytes =
      static_cast<double>(pixels) * pixel_bytes * (overviews ? 4.0 / 3 : 1) + beside_bytes;
  std::error_code unknown;
  const auto free_bytes =
      static_cast<double>(fs::space(fs::absolute(destination).parent_path(), unknown).available);
  if (unknown || needed_bytes <= free_bytes) return;
  throw Error(fmt::format("{}: {} x {} pixels need {:.0f} MB, but the disk has {:.0f} MB free",
                          destination.string(), size.columns, size.rows, needed_bytes / 1e6,
                          free_bytes / 1e6));
}

RasterWriter::RasterWriter(const RasterFiles& files, const Grid& grid, const Crs& crs,
                           const std::vector<std::string>& band_names)
    : format_(raster_format_for(files.names.front())),
      tiled_(format_ == RasterFormat::geotiff && grid.pixel_count() >= max_plain_pixels),
      name_(files.names.front()) {
  const GDALDataType type = band_names.empty() ? GDT_CFloat32 : GDT_Float32;
  const int bands = std::max(1, static_cast<int>(band_names.size()));
  require_disk_room(name_, {grid.columns, grid.rows}, bands * GDALGetDataTypeSizeBytes(type));

  const GdalScope gdal;
  CPLStringList options;
  if (format_ == RasterFormat::geotiff) options.AddString("INTERLEAVE=BAND");
  if (tiled_) options.AddString("BIGTIFF=YES").AddString("TILED=YES");
  dataset_.reset(GDALCreate(raster_driver(format_ == RasterFormat::envi ? "ENVI" : "GTiff"),
                            files.staged.c_str(), static_cast<int>(grid.columns), static_cast<int>(grid.rows),
                            bands, type, options.List()));
  require(dataset_ != nullptr, gdal, name_);
  for (int i = 0; i < std::ssize(band_names); ++i) {
    GDALRasterBandH band = GDALGetRasterBand(dataset_.get(), i + 1);
    GDALSetDescription(band, band_names[i].c_str());
    require(GDALSetRasterNoDataValue(band, NAN) == CE_None, gdal, name_);
  }
  std::array transform{grid.x_first - grid.x_spacing / 2,
                       grid.x_spacing,
                       0.0,
                       grid.y_first + grid.y_spacing / 2,
                       0.0,
                       -grid.y_spacing};
  require(GDALSetGeoTransform(dataset_.get(), transform.data()) == CE_None, gdal, name_);
  if (!crs.wkt.empty()) require(GDALSetProjection(dataset_.get(), crs.wkt.c_str()) == CE_None, gdal, name_);
}

RasterWriter::~RasterWriter() {
  const GdalScope quiet;
  dataset_.reset();
}

void RasterWriter::add_overviews(Averaging averaging) {
  if (!tiled_) return;
  std::vector<int> factors;
  const RasterSize size{GDALGetRasterXSize(dataset_.get()), GDALGetRasterYSize(dataset_.get())};
  for (int factor = 2; std::max(size.columns, size.rows) / factor >= tiff_tile_side; factor *= 2)
    factors.push_back(factor);
  const auto levels = static_cast<int>(factors.size());
  const GdalScope gdal;
  require(GDALBuildOverviews(dataset_.get(), "NONE", levels, factors.data(), 0, nullptr, nullptr, nullptr) ==
              CE_None,
          gdal, name_);
  GDALRasterBandH band = GDALGetRasterBand(dataset_.get(), 1);
  overviews_.emplace(size, levels, averaging, tiff_tile_side,
                     [this, band](int level, std::int64_t first_row, std::span<const float> values) {
                       write_band(GDALGetOverview(band, level), GDT_Float32, first_row,
                                  std::as_bytes(values));
                     });
}

void RasterWriter::write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  write_band(GDALGetRasterBand(dataset_.get(), 1), GDT_CFloat32, first_row, std::as_bytes(pixels));
  if (overviews_)
    overviews_->add_rows(first_row, {reinterpret_cast<const float*>(pixels.data()), 2 * pixels.size()}, 2);
}

void RasterWriter::write_rows(int band, std::int64_t first_row, std::span<const float> pixels) {
  write_band(GDALGetRasterBand(dataset_.get(), band + 1), GDT_Float32, first_row, std::as_bytes(pixels));
  if (overviews_) overviews_->add_rows(first_row, pixels, 1);
}

void RasterWriter::write_band(GDALRasterBandH band, GDALDataType given, std::int64_t first_row,
                              std::span<const std::byte> pixels) {
  const GdalScope gdal;
  const std::int64_t all_columns = GDALGetRasterBandXSize(band);
  const std::int64_t pixel_bytes = GDALGetDataTypeSizeBytes(given);
  const std::int64_t row_bytes = all_columns * pixel_bytes;
  const std::int64_t end_row = first_row + std::ssize(pixels) / row_bytes;
  // A little at a time, or GDAL's cache would hold a second copy of the image, and the processor's none.
  const std::int64_t step_rows = tiled_ ? tiff_tile_side : std::max<std::int64_t>(1, (2 << 20) / row_bytes);
  const std::int64_t step_columns = tiled_ ? 2 * tiff_tile_side : all_columns;
  for (std::int64_t row = first_row; row < end_row; row += step_rows - row % step_rows) {
    const auto rows = static_cast<int>(std::min(step_rows - row % step_rows, end_row - row));
    for (std::int64_t column = 0; column < all_columns; column += step_columns) {
      const auto columns = static_cast<int>(std::min(step_columns, all_columns - column));
      auto* data =
          const_cast<std::byte*>(&pixels[(row - first_row) * row_bytes + column * pixel_bytes]);  // only read
      require(GDALRasterIOEx(band, GF_Write, static_cast<int>(column), static_cast<int>(row), columns, rows,
                             data, columns, rows, given, pixel_bytes, row_bytes, nullptr) == CE_None &&
                  GDALFlushRasterCache(band) == CE_None,
              gdal, name_);
    }
  }
}

void RasterWriter::close(const Metadata& metadata) {
  const GdalScope gdal;
  const bool envi = format_ == RasterFormat::envi;
  for (const auto& [key, value] : metadata) {
    GDALSetMetadataItem(dataset_.get(), key.c_str(), (envi ? for_envi_header(value) : value).c_str(),
                        envi ? "ENVI" : nullptr);
  }
  // GDAL would put the staging path into the header.
  if (envi) GDALSetDescription(dataset_.get(), for_envi_header(name_.filename()).c_str());
  dataset_.reset();
  require(true, gdal, name_);
}

}  // namespace echoform::io
