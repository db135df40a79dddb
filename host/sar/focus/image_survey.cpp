#include "host/sar/focus/image_survey.hpp"

#include <cmath>

namespace echoform {
namespace {

constexpr std::int64_t survey_side_blocks = 32;

}  // namespace

ImageSurvey::ImageSurvey(const Grid& grid, const ImageMask* mask, int threads)
    : grid_(grid),
      mask_(mask),
      threads_(threads),
      block_columns_(divide_up(grid.columns, survey_side_blocks)),
      block_rows_(divide_up(grid.rows, survey_side_blocks)),
      rows_(grid.rows) {}

void ImageSurvey::add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels) {
  if (first_row == 0) blocks_.assign(survey_side_blocks * survey_side_blocks, {});
  const std::int64_t end_row = first_row + std::ssize(pixels) / grid_.columns;
#pragma omp parallel for num_threads(threads_)
  for (std::int64_t band = first_row / block_rows_; band < divide_up(end_row, block_rows_); ++band) {
    for (std::int64_t row = std::max(band * block_rows_, first_row);
         row < std::min((band + 1) * block_rows_, end_row); ++row) {
      RowSums sums;
      for (std::int64_t column = 0; column < grid_.columns; ++column) {
        const std::complex<float> pixel = pixels[(row - first_row) * grid_.columns + column];
        const double power = pixel_power(pixel.real(), pixel.imag());
        if (power == 0 || (mask_ != nullptr && !mask_->keeps_needed(column, row))) continue;
        const double log = std::log(power);
        sums = {sums.power + power, sums.squared + power * power, sums.times_log + power * log,
                sums.log + log, sums.lit + 1};
        BrightSpot& spot = blocks_[band * survey_side_blocks + column / block_columns_];
        if (power > spot.power) spot = {column, row, power};
      }
      rows_[row] = sums;
    }
  }
}

ImageSurvey::RowSums ImageSurvey::total() const {
  RowSums all;
  for (const RowSums& row : rows_)
    all = {all.power + row.power, all.squared + row.squared, all.times_log + row.times_log, all.log + row.log,
           all.lit + row.lit};
  return all;
}

double ImageSurvey::mean_log_power() const { return total().log / std::max(total().lit, 1.0); }

Sharpness ImageSurvey::sharpness() const {
  const RowSums all = total();
  if (all.power == 0) return {};
  const double spread = static_cast<double>(grid_.pixel_count()) * all.squared / (all.power * all.power) - 1;
  return {std::log(all.power) - all.times_log / all.power, std::sqrt(std::max(spread, 0.0))};
}

std::vector<BrightSpot> ImageSurvey::spots() const {
  std::vector<BrightSpot> lit = blocks_;
  std::erase_if(lit, [](const BrightSpot& spot) { return spot.power == 0; });
  return lit;
}

}  // namespace echoform
