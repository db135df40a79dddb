#pragma once

#include <algorithm>
#include <complex>
#include <span>
#include <vector>

#include "echoform/geometry.hpp"
#include "kernels/sar/statistics/image_statistics.hpp"

namespace echoform {

/// The mean power in cells of several pixels, of an image that arrives in strips. Cells on the right and the
/// lower edge may hold fewer.
class PowerCells {
 public:
  PowerCells(const Grid& image, RasterSize cell, int threads)
      : image_(image), cell_(cell), threads_(threads), open_row_(grid().columns) {}

  [[nodiscard]] Grid grid() const {
    const auto across = static_cast<double>(cell_.columns);
    const auto down = static_cast<double>(cell_.rows);
    return {divide_up(image_.columns, cell_.columns),
            divide_up(image_.rows, cell_.rows),
            image_.x_first + (across - 1) / 2 * image_.x_spacing,
            image_.y_first - (down - 1) / 2 * image_.y_spacing,
            across * image_.x_spacing,
            down * image_.y_spacing};
  }

  /// The rows of cells that the image's first `rows` complete.
  [[nodiscard]] std::int64_t complete_rows(std::int64_t rows) const {
    return rows == image_.rows ? grid().rows : rows / cell_.rows;
  }

  /// Calls take(index, power), from several threads, for each cell that these rows complete.
  template <class Take>
  void add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels, const Take& take) {
    const std::int64_t end_row = first_row + std::ssize(pixels) / image_.columns;
    const std::int64_t columns = std::ssize(open_row_);
    const std::vector<double> carried = open_row_;
#pragma omp parallel for num_threads(threads_)
    for (std::int64_t row = first_row / cell_.rows; row < divide_up(end_row, cell_.rows); ++row) {
      const std::int64_t top = row * cell_.rows;
      const std::int64_t bottom = std::min(top + cell_.rows, image_.rows);
      for (std::int64_t column = 0; column < columns; ++column) {
        const std::int64_t left = column * cell_.columns;
        const std::int64_t right = std::min(left + cell_.columns, image_.columns);
        double power = top < first_row ? carried[column] : 0;
        for (std::int64_t y = std::max(top, first_row); y < std::min(bottom, end_row); ++y) {
          for (std::int64_t x = left; x < right; ++x) {
            const std::complex<float> pixel = pixels[(y - first_row) * image_.columns + x];
            power += pixel_power(pixel.real(), pixel.imag());
          }
        }
        if (bottom > end_row) {
          open_row_[column] = power;
        } else {
          take(row * columns + column, power / static_cast<double>((bottom - top) * (right - left)));
        }
      }
    }
  }

 private:
  Grid image_;
  RasterSize cell_;
  int threads_;
  std::vector<double> open_row_;  // the power so far of a row that the last strip left unfinished
};

}  // namespace echoform
