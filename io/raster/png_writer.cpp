#include "io/raster/png_writer.hpp"

#include <libdeflate.h>

#include <cstring>
#include <memory>

#include "echoform/error.hpp"
#include "io/common/bytes.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_file.hpp"
#include "io/common/output_file.hpp"
#include "io/raster/dataset.hpp"

namespace echoform::io {

// GDAL's driver goes through zlib, which takes five times as long as libdeflate over speckle.
void write_png(const std::filesystem::path& path, const std::filesystem::path& name, const Picture& picture) {
  const std::int64_t row_bytes = picture.columns * picture.channels;
  std::string lines((row_bytes + 1) * picture.rows, '\0');  // each starts with its filter, which is none
  for (std::int64_t row = 0; row < picture.rows; ++row)
    std::memcpy(&lines[row * (row_bytes + 1) + 1], &picture.values[row * row_bytes], row_bytes);
  const std::unique_ptr<libdeflate_compressor, decltype(&libdeflate_free_compressor)> compressor(
      libdeflate_alloc_compressor(1), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  const std::size_t room_bytes = libdeflate_zlib_compress_bound(compressor.get(), lines.size());
  const auto packed = std::make_unique_for_overwrite<char[]>(room_bytes);
  const std::size_t packed_bytes =
      libdeflate_zlib_compress(compressor.get(), lines.data(), lines.size(), packed.get(), room_bytes);

  OutputFile file(path, name.string());
  const auto big_endian = [](std::uint64_t value) {
    return ByteWriter().put(__builtin_bswap32(static_cast<std::uint32_t>(value))).bytes;
  };
  const auto write_chunk = [&](const std::string& type, std::string_view data) {
    file.write(big_endian(data.size()) + type);
    file.write(data);
    file.write(big_endian(libdeflate_crc32(libdeflate_crc32(0, type.data(), 4), data.data(), data.size())));
  };
  file.write("\x89PNG\r\n\x1A\n");
  const char colour_type = picture.channels == 3 ? 2 : 0;
  write_chunk("IHDR",
              big_endian(picture.columns) + big_endian(picture.rows) + std::string{8, colour_type, 0, 0, 0});
  write_chunk("IDAT", {packed.get(), packed_bytes});
  write_chunk("IEND", "");
  file.close();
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
