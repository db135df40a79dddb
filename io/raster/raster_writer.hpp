#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "echoform/geometry.hpp"
#include "io/common/staged_outputs.hpp"
#include "io/raster/crs.hpp"
#include "io/raster/dataset.hpp"
#include "io/raster/overviews.hpp"

namespace echoform::io {

enum class RasterFormat { geotiff, envi };

/// By the extension. Throws UsageError for any other.
RasterFormat raster_format_for(const std::filesystem::path& path);

/// Of the raster, and of its header if it has one.
std::vector<std::filesystem::path> raster_names(const std::filesystem::path& destination);

using Metadata = std::vector<std::pair<std::string, std::string>>;

struct RasterFiles {
  std::filesystem::path staged;
  std::vector<std::filesystem::path> names;  // from raster_names()
};

/// Claims the names of a raster, which can be done before its size is known.
RasterFiles stage_raster(StagedOutputs& outputs, const std::filesystem::path& destination);

/// Throws if a raster, with whatever is to lie beside it, will not fit on its disk.
void require_disk_room(const std::filesystem::path& destination, RasterSize size, int pixel_bytes,
                       double beside_bytes = 0);

/// Writes a north-up raster, a strip of rows at a time: one complex band, or named bands of floats with NaN
/// for no data. A large GeoTIFF is a tiled BigTIFF.
class RasterWriter {
 public:
  RasterWriter(const RasterFiles& files, const Grid& grid, const Crs& crs,
               const std::vector<std::string>& band_names = {});
  RasterWriter(const RasterWriter&) = delete;
  RasterWriter& operator=(const RasterWriter&) = delete;
  ~RasterWriter();

  /// Before any rows, which must then come in order. Only a tiled file of one band gets them.
  void add_overviews(Averaging averaging);

  void write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);
  void write_rows(int band, std::int64_t first_row, std::span<const float> pixels);

  /// Stores the metadata in the file itself (for ENVI, in its header), and closes it.
  void close(const Metadata& metadata);

 private:
  void write_band(GDALRasterBandH band, GDALDataType given, std::int64_t first_row,
                  std::span<const std::byte> pixels);

  RasterFormat format_;
  bool tiled_;
  std::filesystem::path name_;
  Dataset dataset_;
  std::optional<Overviews> overviews_;
};

}  // namespace echoform::io
