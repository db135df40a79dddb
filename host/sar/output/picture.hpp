#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "echoform/geometry.hpp"
#include "host/sar/output/power_cells.hpp"
#include "io/raster/png_writer.hpp"
#include "kernels/sar/statistics/image_statistics.hpp"

namespace echoform {

/// The powers, in decibels, that a picture shows as black and as white.
struct Stretch {
  double black_db = 0;
  double white_db = 1;
};

/// From the darkest clutter to the bright returns; on a sparse scene, the 45 dB below them.
Stretch choose_stretch(const ImageStatistics& statistics);

/// Makes the picture of an image that arrives in strips. A large image is reduced by averaging power.
class PictureMaker {
 public:
  PictureMaker(const Grid& grid, RasterSize looks, int threads);

  /// Row 0 starts the picture afresh.
  void add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);

  [[nodiscard]] io::Picture finish(const Stretch& stretch) const;

 private:
  PowerCells cells_;
  std::vector<float> levels_db_;
};

}  // namespace echoform
