#include "io/raster/png_writer.hpp"

#include <cpl_string.h>

#include "echoform/error.hpp"
#include "io/common/bytes.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_file.hpp"
#include "io/common/output_file.hpp"
#include "io/raster/dataset.hpp"

namespace echoform::io {

void write_png(const std::filesystem::path& path, const std::filesystem::path& name, const Picture& picture) {
  const GdalScope gdal;
  const auto columns = static_cast<int>(picture.columns);
  const auto rows = static_cast<int>(picture.rows);
  const Dataset memory(
      GDALCreate(raster_driver("MEM"), "", columns, rows, picture.channels, GDT_Byte, nullptr));
  CPLStringList options;
  options.AddString("ZLEVEL=1");  // speckle hardly compresses, however long one tries
  auto* data = const_cast<std::uint8_t*>(picture.values.data());  // GDAL only reads it
  if (!memory ||
      GDALDatasetRasterIO(memory.get(), GF_Write, 0, 0, columns, rows, data, columns, rows, GDT_Byte,
                          picture.channels, nullptr, picture.channels, picture.channels * columns,
                          1) != CE_None ||
      !Dataset(GDALCreateCopy(raster_driver("PNG"), path.c_str(), memory.get(), 0, options.List(), nullptr,
                              nullptr)) ||
      gdal.failed()) {
    throw write_error(name.string(), gdal.failure());
  }
}

bool write_thumbnail(const std::filesystem::path& png, const std::filesystem::path& path) {
  constexpr int thumbnail_side = 256;
  const GdalScope gdal;
  const std::string head = InputFile(png).head(24);  // which spares the small ones a visit by GDAL
  if (head.size() < 24) return false;
  const std::array size{read_value<std::int32_t>(&head[16], true), read_value<std::int32_t>(&head[20], true)};
  const int side = std::ranges::max(size);
  const Dataset source = side > 2 * thumbnail_side ? open_with_driver(absolute(png), "PNG") : nullptr;
  if (!source) return false;
  const int columns = std::max(1, size[0] * thumbnail_side / side);
  const int rows = std::max(1, size[1] * thumbnail_side / side);
  const int channels = GDALGetRasterCount(source.get());
  std::vector<std::uint8_t> values(std::size_t{1} * columns * rows * channels);
  GDALRasterIOExtraArg averaging;
  INIT_RASTERIO_EXTRA_ARG(averaging);
  averaging.eResampleAlg = GRIORA_RMS;  // a mean would lose lone bright points
  const Dataset memory(GDALCreate(raster_driver("MEM"), "", columns, rows, channels, GDT_Byte, nullptr));
  return memory &&
         GDALDatasetRasterIOEx(source.get(), GF_Read, 0, 0, size[0], size[1], values.data(), columns, rows,
                               GDT_Byte, channels, nullptr, 0, 0, 0, &averaging) == CE_None &&
         GDALDatasetRasterIO(memory.get(), GF_Write, 0, 0, columns, rows, values.data(), columns, rows,
                             GDT_Byte, channels, nullptr, 0, 0, 0) == CE_None &&
         Dataset(GDALCreateCopy(raster_driver("JPEG"), path.c_str(), memory.get(), 0, nullptr, nullptr,
                                nullptr)) &&
         !gdal.failed();
}

}  // namespace echoform::io
