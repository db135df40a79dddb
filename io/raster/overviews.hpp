// A raster's overviews, made while its rows pass. GDAL's own would read the file back for them.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform::io {

/// Complex pixels would cancel in a plain mean, and decibels have no use for squares.
enum class Averaging { plain, root_mean_square };

class Overviews {
 public:
  /// Takes some whole rows of a level. Level 0 is half of the raster's size, rounded up.
  using Sink = std::function<void(int level, std::int64_t first_row, std::span<const float> values)>;

  /// The sink gets `strip_rows` at a time.
  Overviews(RasterSize size, int levels, Averaging averaging, std::int64_t strip_rows, Sink sink);

  /// In order, and row 0 starts afresh. A pixel is one float, or for a complex one two. NaN is left out.
  void add_rows(std::int64_t first_row, std::span<const float> values, int floats_per_pixel);

 private:
  struct Level {
    RasterSize above;                  // the size of what it halves
    std::vector<double> upper, means;  // the row before, from above; its own last row
    std::vector<float> strip;
  };

  void add_row(int index, std::int64_t row, const std::vector<double>& terms);

  Averaging averaging_;
  std::int64_t strip_rows_;
  Sink sink_;
  std::vector<Level> levels_;
};

}  // namespace echoform::io
