#pragma once

#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/runtime/cpu/fftw.hpp"

namespace echoform::cpu {

/// Some bins of the inverse FFT of a band that is padded with zeros.
///
/// An FFT that outgrows the cache slows tenfold, and most of its output is not wanted. So a long one is done
/// as L short ones, X_r of every L-th value from r on, and only the wanted bins are joined: X[k] = sum_r W^(r
/// k) X_r[k], with W = exp(2 pi i / size).
class BandTransform {
 public:
  using Complex = std::complex<float>;

  BandTransform(std::int32_t size, int threads);

  /// `band` has an odd length, with zero frequency in its middle. Threads may call this at once, each with
  /// its own number.
  void transform(int thread, std::span<const Complex> band, std::int32_t first_bin, std::int32_t bins,
                 float* re, float* im);

  static std::int64_t bytes_per_thread(std::int32_t size) {
    return std::int64_t{16} * size / count_parts(size);
  }

 private:
  static std::int32_t count_parts(std::int32_t size);

  struct Scratch {
    AlignedVector<Complex> padded, transformed;
  };

  std::int32_t size_, parts_, part_size_;
  std::vector<float> twiddle_re_, twiddle_im_;  // W^k; empty for one part
  std::vector<Scratch> scratch_;
  FftwPlan<fftwf_plan> plan_;
};

}  // namespace echoform::cpu
