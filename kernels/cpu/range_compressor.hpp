#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "kernels/common/profile_plan.hpp"
#include "kernels/cpu/fftw.hpp"
#include "kernels/cpu/sar_kernels.hpp"

namespace echoform::cpu {

/// Turns the samples of a pulse into the polynomials of its cropped profile.
class RangeCompressor {
 public:
  RangeCompressor(const ProfilePlan& plan, const ProfileLayout& layout, SarKernels kernels, int threads);

  /// Threads may call this at once, each with its own number.
  void compress(int thread, const std::byte* samples, const ProfilePulse& pulse, float* words);

  /// Roughly what each thread allocates.
  static std::int64_t bytes_per_thread(const ProfilePlan& plan) { return std::int64_t{28} * plan.fft_size; }

 private:
  using Complex = std::complex<float>;

  struct Scratch {
    AlignedVector<float> padded_ramp;
    AlignedVector<Complex> line, spectrum, padded_spectrum;
    AlignedVector<Complex> transformed;
    std::vector<float> re, im;  // the cropped profile, from filter_reach bins before its first
  };

  void transform_ramp(Scratch& scratch, const std::byte* samples, const ProfilePulse& pulse) const;
  void pad_line(Scratch& scratch, const std::byte* samples, float gain) const;
  void pad_spectrum(Scratch& scratch, const std::byte* samples, float gain) const;
  void transform_padded(Scratch& scratch, const ProfilePulse& pulse) const;

  const ProfilePlan& plan_;
  ProfileLayout layout_;
  SarKernels kernels_;
  std::vector<Scratch> scratch_;
  FftwPlan<fftwf_plan> to_spectrum_, to_profile_;
};

}  // namespace echoform::cpu
