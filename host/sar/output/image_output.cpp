#include "host/sar/output/image_output.hpp"

#include <cmath>
#include <limits>

#include "host/common/output_names.hpp"
#include "host/sar/plan/settings.hpp"

namespace echoform {

RasterSize written_size(const SarSettings& settings) {
  return {divide_up(settings.grid.columns, settings.looks.columns),
          divide_up(settings.grid.rows, settings.looks.rows)};
}

void require_room_for_image(const std::filesystem::path& destination, const SarSettings& settings,
                            double beside_bytes) {
  io::raster_format_for(destination);
  try {
    io::require_disk_room(destination, written_size(settings),
                          settings.product == SarProduct::complex ? 8 : 4, beside_bytes);
  } catch (const Error& lack) {
    throw Error(std::string(lack.what()) + "; --resolution, --looks or a smaller --region need less");
  }
}

ImageOutput::ImageOutput(io::StagedOutputs& outputs, const std::filesystem::path& destination,
                         const SarSettings& settings, int threads)
    : product_(settings.product),
      columns_(settings.grid.columns),
      looks_(settings.grid, settings.looks, threads),
      files_(io::stage_raster(outputs, destination)),
      picture_name_(picture_name(destination)),
      staged_picture_(outputs.add(picture_name_)),
      raster_(files_, looks_.grid(), io::Crs::parse(settings.crs),
              product_ == SarProduct::complex ? std::vector<std::string>{}
                                              : std::vector{std::string(product_name(product_))}),
      picture_(settings.grid, settings.looks, threads) {}

void ImageOutput::add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  picture_.add_rows(first_row, pixels);
  if (product_ == SarProduct::complex) return raster_.write_rows(first_row, pixels);

  const std::int64_t step_rows = std::clamp<std::int64_t>((4 << 20) / columns_, 1, 256);
  const std::int64_t end_row = first_row + std::ssize(pixels) / columns_;
  const std::int64_t cell_columns = looks_.grid().columns;
  for (std::int64_t row = first_row; row < end_row; row += step_rows) {
    const std::int64_t rows = std::min(step_rows, end_row - row);
    const std::int64_t first_cell_row = looks_.complete_rows(row);
    std::vector<float> values((looks_.complete_rows(row + rows) - first_cell_row) * cell_columns);
    looks_.add_rows(row, pixels.subspan((row - first_row) * columns_, rows * columns_),
                    [&](std::int64_t cell, double power) {
                      const double level_db = product_ == SarProduct::db && power > 0
                                                  ? 10 * std::log10(power)
                                                  : std::numeric_limits<double>::quiet_NaN();
                      values[cell - first_cell_row * cell_columns] =
                          static_cast<float>(product_ == SarProduct::db ? level_db : std::sqrt(power));
                    });
    raster_.write_rows(0, first_cell_row, values);
  }
}

void ImageOutput::close(const ImageStatistics& statistics, const io::Metadata& metadata,
                        const std::function<void(double)>& progress) {
  io::write_png(staged_picture_, picture_name_, picture_.finish(choose_stretch(statistics)));
  // Complex pixels would cancel in a plain mean.
  raster_.add_overviews(product_ == SarProduct::db ? "AVERAGE" : "RMS", progress);
  raster_.close(metadata);
}

}  // namespace echoform
