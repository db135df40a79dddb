#pragma once

#include <complex>
#include <span>
#include <vector>

#include "host/sar/plan/masking.hpp"

namespace echoform {

/// The brightest pixel of a block of the image.
struct BrightSpot {
  std::int64_t column = 0, row = 0;
  double power = 0;
};

/// The sharpness and the bright spots of an image that arrives in strips.
class ImageSurvey {
 public:
  /// `mask` may be null.
  ImageSurvey(const Grid& grid, const ImageMask* mask, int threads);

  /// Row 0 starts afresh.
  void add_rows(std::int64_t first_row, std::span<const std::complex<float>> pixels);

  [[nodiscard]] Sharpness sharpness() const;

  /// The mean logarithm of the power, over the pixels that are not zero. It rises as shadows fill in.
  [[nodiscard]] double mean_log_power() const;

  /// One from each block that is not blank, so that they cover the whole image.
  [[nodiscard]] std::vector<BrightSpot> spots() const;

 private:
  struct RowSums {
    double power = 0, squared = 0, times_log = 0, log = 0, lit = 0;
  };

  [[nodiscard]] RowSums total() const;

  Grid grid_;
  const ImageMask* mask_;
  int threads_;
  std::int64_t block_columns_, block_rows_;
  std::vector<RowSums> rows_;
  std::vector<BrightSpot> blocks_;
};

}  // namespace echoform
