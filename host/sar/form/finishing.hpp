// What --baseband and --normalise do to an image, once it has been formed and checked.
#pragma once

#include "host/sar/plan/support.hpp"

namespace echoform {

/// The phase whose slope is the middle of the spectrum everywhere. A SICD wants only that of its middle
/// pixel, and describes the rest.
PixelPolynomial baseband_turns(const SpectrumMap& spectrum, bool only_linear);

class Finishing {
 public:
  /// `turns` may be empty.
  Finishing(const Capture& capture, const SarSettings& settings, const ImagePlan& plan,
            PixelPolynomial turns);

  /// Only turns, and a whole grid.
  Finishing(const Grid& grid, PixelPolynomial turns, int threads)
      : Finishing(grid, grid, std::move(turns), threads) {}

  /// Both take rows of the plan's grid. It must outlive the result.
  [[nodiscard]] StripSink before(StripSink sink);

  /// Of what has passed.
  [[nodiscard]] const ImageStatistics& statistics() const { return statistics_; }

 private:
  Finishing(const Grid& whole, const Grid& part, PixelPolynomial turns, int threads);
  void finish_row(std::int64_t row, std::span<std::complex<float>> pixels) const;

  Grid grid_;
  int threads_;
  PixelPolynomial turns_;
  double first_u_, first_v_;
  RasterSize lattice_{};       // of points from corner to corner
  std::vector<double> gains_;  // at those; empty unless it normalises
  ImageStatistics statistics_;
};

}  // namespace echoform
