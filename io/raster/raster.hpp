#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "echoform/geometry.hpp"
#include "io/envi/header.hpp"
#include "io/raster/crs.hpp"
#include "io/raster/dataset.hpp"

namespace echoform::io {

enum class Interleave { bsq, bil, bip };
inline const std::vector<std::string_view> interleave_names{"bsq", "bil", "bip"};

/// In bytes.
struct Strides {
  std::int64_t pixel, line, band;
};

Strides strides_of(Interleave order, std::int64_t value_bytes, std::int64_t columns, std::int64_t rows,
                   std::int64_t bands);

/// Any raster: its pixels and georeferencing as a GDAL dataset, and all else that it says in ENVI's terms.
struct Raster {
  std::string name;
  std::vector<std::filesystem::path> files;
  bool is_envi = false;
  Interleave interleave = Interleave::bsq;
  envi::Header header;
  Dataset dataset;

  Raster() = default;
  Raster(Raster&&) = default;
  Raster& operator=(Raster&&) = default;
  ~Raster();

  [[nodiscard]] RasterSize size() const {
    return {GDALGetRasterXSize(dataset.get()), GDALGetRasterYSize(dataset.get())};
  }
  [[nodiscard]] int bands() const { return GDALGetRasterCount(dataset.get()); }
  [[nodiscard]] GDALRasterBandH band(int index) const { return GDALGetRasterBand(dataset.get(), index + 1); }
  [[nodiscard]] GDALDataType type() const { return GDALGetRasterDataType(band(0)); }
  [[nodiscard]] std::optional<std::array<double, 6>> transform() const;
  [[nodiscard]] Crs crs() const;

  /// As it compares with stored values that are read as doubles.
  [[nodiscard]] std::optional<double> ignore_value() const;

  /// All bands of some rows, as `as` in the given order.
  void read_rows(std::int64_t first_row, std::int64_t rows, GDALDataType as, Interleave order,
                 void* values) const;

  /// One band of some rows. At another size, the nearest pixels.
  void read_band(int index, std::int64_t first_row, std::int64_t rows, RasterSize to, GDALDataType as,
                 void* values) const;
};

bool has_tiff_magic(std::string_view head);

/// ENVI or GeoTIFF, by content. An ENVI file is checked against its header's size.
Raster open_raster(const std::filesystem::path& path);

/// Gives the dataset what the header says: band names, wavelengths, gains, the ignore value and class
/// colours.
void describe_bands(const envi::Header& header, GDALDatasetH dataset);

/// The reverse, for fields that the header lacks.
void describe_in_header(GDALDatasetH dataset, envi::Header& header);

/// ENVI's number for a data type, or 0 if it has none.
int envi_type_code(GDALDataType type);

}  // namespace echoform::io
