// The definition of the image (see Pulse), summed sample by sample in double. It interpolates nothing and
// uses none of the fast path's arithmetic, so it can judge that path.
#pragma once

#include <complex>
#include <memory>
#include <span>
#include <vector>

#include "kernels/sar/backend.hpp"

namespace echoform::reference {

struct ExactPixel {
  std::complex<double> value;
  /// The sum of the terms' sizes, each the larger of here and half a range cell on, so that a null hides
  /// nothing. A method's error is a share of this, not of the value, which can cancel.
  double envelope_sum = 0;
  /// The same sum over each profile's rms across all ranges, which sets the rounding noise of an FFT.
  double profile_rms_sum = 0;
  /// The same sum over terms so near the edge of the beam or the gate that rounding decides if they count.
  double marginal_sum = 0;
};

/// So many pixels are summed side by side, and fewer take as long.
constexpr std::int64_t group_points = 16;

struct SumsWanted {
  double margin_m = 0;    // for marginal_sum
  bool envelope = false;  // which doubles the work
};

/// The job's pulses summed at some pixels of its surface, counted row by row.
std::vector<ExactPixel> direct_sum(const SarJob& job, std::span<const std::int64_t> pixels,
                                   const SumsWanted& wanted, int threads);

/// The direct sum behind the back ends' interface.
std::unique_ptr<SarBackend> make_sar_backend(int threads);

}  // namespace echoform::reference
