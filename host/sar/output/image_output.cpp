#include "host/sar/output/image_output.hpp"

#include <cmath>
#include <limits>

#include "host/common/beside.hpp"
#include "host/common/output_names.hpp"
#include "host/sar/plan/settings.hpp"

namespace echoform {

SarOptions options_for_output(SarOptions options, const std::filesystem::path& destination) {
  if (!is_sicd_name(destination)) {
    try {
      io::raster_format_for(destination);
    } catch (const UsageError& unknown) {
      throw UsageError(std::string(unknown.what()) + ", or in .nitf (SICD)");
    }
    return options;
  }
  const auto require = [](bool holds, const char* cause) {
    if (!holds) throw UsageError(fmt::format("a SICD {}: write a .tif", cause));
  };
  require(options.dem.empty(), "lies on a plane, so it cannot take --dem");
  require(options.crs.empty() || io::Crs::parse(options.crs).name == io::range_crs,
          "lies along range and cross-range, and not on a map, so it cannot take that --crs");
  require(options.product.value_or(SarProduct::complex) == SarProduct::complex &&
              options.looks.columns * options.looks.rows == 1 && options.sub_apertures == 1,
          "is complex, so it cannot take --product, --looks or --sub-apertures");
  options.crs = io::range_crs;
  options.baseband = true;
  return options;
}

float level_of(double power, SarProduct product) {
  if (product != SarProduct::db) return static_cast<float>(std::sqrt(power));
  return power > 0 ? static_cast<float>(10 * std::log10(power)) : std::numeric_limits<float>::quiet_NaN();
}

RasterSize written_size(const SarSettings& settings) {
  return {divide_up(settings.grid.columns, settings.looks.columns),
          divide_up(settings.grid.rows, settings.looks.rows)};
}

void require_room_for_image(const std::filesystem::path& destination, const SarSettings& settings,
                            double beside_bytes) {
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
      threads_(threads),
      columns_(settings.grid.columns),
      looks_(settings.grid, settings.looks, threads),
      picture_name_(picture_name(destination)),
      picture_(settings.grid, settings.looks, threads) {
  if (is_sicd_name(destination)) {
    sicd_ = std::make_unique<io::sicd::Writer>(outputs.add(destination), destination.string(),
                                               written_size(settings));
  }
  const auto files = sicd_ ? std::nullopt : std::optional(io::stage_raster(outputs, destination));
  staged_picture_ = outputs.add(picture_name_);
  if (!files) return;
  raster_ = std::make_unique<io::RasterWriter>(*files, looks_.grid(), io::Crs::parse(settings.crs),
                                               product_ == SarProduct::complex
                                                   ? std::vector<std::string>{}
                                                   : std::vector{std::string(product_name(product_))});
  raster_->add_overviews(product_ == SarProduct::db ? io::Averaging::plain : io::Averaging::root_mean_square);
}

void ImageOutput::add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  // Only one thread can write, so the others draw meanwhile.
  auto drawing = beside(threads_, std::ssize(pixels), [&] { picture_.add_rows(first_row, pixels); });
  write_rows(first_row, pixels);
  drawing.get();
}

void ImageOutput::write_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  if (sicd_) return sicd_->write_rows(first_row, pixels);
  if (product_ == SarProduct::complex) return raster_->write_rows(first_row, pixels);

  const std::int64_t step_rows = std::clamp<std::int64_t>((4 << 20) / columns_, 1, 256);
  const std::int64_t end_row = first_row + std::ssize(pixels) / columns_;
  const std::int64_t cell_columns = looks_.grid().columns;
  for (std::int64_t row = first_row; row < end_row; row += step_rows) {
    const std::int64_t rows = std::min(step_rows, end_row - row);
    const std::int64_t first_cell_row = looks_.complete_rows(row);
    std::vector<float> values((looks_.complete_rows(row + rows) - first_cell_row) * cell_columns);
    looks_.add_rows(row, pixels.subspan((row - first_row) * columns_, rows * columns_),
                    [&](std::int64_t cell, double power) {
                      values[cell - first_cell_row * cell_columns] = level_of(power, product_);
                    });
    raster_->write_rows(0, first_cell_row, values);
  }
}

void ImageOutput::close(const ImageStatistics& statistics, const io::Metadata& metadata,
                        const io::sicd::Description& description) {
  io::write_png(staged_picture_, picture_name_, picture_.finish(choose_stretch(statistics)));
  if (sicd_) return sicd_->close(description);
  raster_->close(metadata);
}

}  // namespace echoform
