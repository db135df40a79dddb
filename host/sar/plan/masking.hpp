#pragma once

#include "host/sar/plan/strips.hpp"
#include "io/raster/mask.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

/// A mask on an image's grid: by place if it has map info, and else pixel for pixel.
class ImageMask {
 public:
  ImageMask(io::Mask mask, const SarSettings& settings);

  /// The smallest part of the grid that holds every pixel that is kept. Only this needs forming.
  [[nodiscard]] Grid needed_grid() const;

  /// Takes strips of that part, and gives `whole` the rows of the whole grid, with zero where it is masked.
  [[nodiscard]] StripSink widen(const StripSink& whole) const;

  /// For a pixel of that part.
  [[nodiscard]] bool keeps_needed(std::int64_t column, std::int64_t row) const {
    return keeps(needed_.first_column + column, needed_.first_row + row);
  }

 private:
  [[nodiscard]] bool keeps(std::int64_t column, std::int64_t row) const;

  io::Mask mask_;
  Grid grid_;
  PixelWindow needed_;
};

}  // namespace echoform
