// From a profile's values to a polynomial for each bin: see kernels/sar/interpolator.hpp.
#pragma once

#include <cstdint>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/interpolator.hpp"

namespace echoform::cpu {

/// How the words of a profile's bins (see Precision) lie in memory.
struct ProfileLayout {
  Precision precision;
  std::int32_t stride_bins = 0;
  /// A plane per word lets AVX-512 fetch a patch's bins with one load and one permute. Otherwise a bin's
  /// words lie together, and each pixel loads its own.
  bool planar = false;

  [[nodiscard]] std::int64_t words_per_pulse() const {
    return std::int64_t{stride_bins} * precision.words_per_bin();
  }
};

/// Turns `bins` values of a profile into polynomials. It reads filter_reach values before the first, and as
/// many beyond the next multiple of 16.
using BinFit = void (*)(const float* re, const float* im, int bins, const FilterTaps& taps,
                        const ProfileLayout& layout, float* words);

BinFit bin_fit(Target target);

}  // namespace echoform::cpu
