#include "io/raster/overviews.hpp"

#include <algorithm>
#include <cmath>

namespace echoform::io {

Overviews::Overviews(RasterSize size, int levels, Averaging averaging, std::int64_t strip_rows, Sink sink)
    : averaging_(averaging), strip_rows_(strip_rows), sink_(std::move(sink)) {
  for (int i = 0; i < levels; ++i) {
    const RasterSize half{(size.columns + 1) / 2, (size.rows + 1) / 2};
    levels_.push_back({size,
                       {},
                       std::vector<double>(half.columns),
                       std::vector<float>(std::min(strip_rows, half.rows) * half.columns)});
    size = half;
  }
}

void Overviews::add_rows(std::int64_t first_row, std::span<const float> values, int floats_per_pixel) {
  const std::int64_t columns = levels_.front().above.columns;
  std::vector<double> terms(columns);
  for (std::int64_t row = 0; row * columns * floats_per_pixel < std::ssize(values); ++row) {
    const float* line = &values[row * columns * floats_per_pixel];
    if (floats_per_pixel == 2) {
      for (std::int64_t i = 0; i < columns; ++i)
        terms[i] = double{line[2 * i]} * line[2 * i] + double{line[2 * i + 1]} * line[2 * i + 1];
    } else {
      for (std::int64_t i = 0; i < columns; ++i)
        terms[i] = double{line[i]} * (averaging_ == Averaging::plain ? 1 : line[i]);
    }
    add_row(0, first_row + row, terms);
  }
}

void Overviews::add_row(int index, std::int64_t row, const std::vector<double>& terms) {
  Level& level = levels_[index];
  const bool last = row + 1 == level.above.rows;
  if (row % 2 == 0) level.upper = terms;
  if (row % 2 == 0 && !last) return;

  // At an odd edge, a pixel counts twice.
  const std::int64_t columns = std::ssize(level.means);
  const std::int64_t place = row / 2 % strip_rows_;
  for (std::int64_t i = 0; i < columns; ++i) {
    const std::int64_t right = std::min(2 * i + 1, level.above.columns - 1);
    const auto four = {level.upper[2 * i], level.upper[right], terms[2 * i], terms[right]};
    double mean = ((level.upper[2 * i] + level.upper[right]) + (terms[2 * i] + terms[right])) / 4;
    if (std::isnan(mean)) {
      double sum = 0;
      double count = 0;
      for (const double term : four) sum += std::isnan(term) ? 0 : term, count += std::isnan(term) ? 0 : 1;
      if (count > 0) mean = sum / count;
    }
    level.means[i] = mean;
  }
  float* stored = &level.strip[place * columns];
  if (averaging_ == Averaging::plain) {
    std::ranges::copy(level.means, stored);
  } else {
    for (std::int64_t i = 0; i < columns; ++i) stored[i] = static_cast<float>(std::sqrt(level.means[i]));
  }
  if (last || place + 1 == strip_rows_)
    sink_(index, row / 2 - place, std::span(level.strip).first((place + 1) * columns));
  if (index + 1 < std::ssize(levels_)) add_row(index + 1, row / 2, level.means);
}

}  // namespace echoform::io
