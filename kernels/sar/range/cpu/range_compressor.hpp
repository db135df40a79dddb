#pragma once

#include <complex>
#include <cstddef>
#include <optional>
#include <vector>

#include "kernels/sar/range/cpu/band_transform.hpp"
#include "kernels/sar/range/cpu/bin_fit.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cpu {

/// Some bins of a profile.
struct ProfileRun {
  std::int32_t first_bin, bins;
  float* re;
  float* im;
};

/// Turns the samples of a pulse into the polynomials of its cropped profile.
class RangeCompressor {
 public:
  RangeCompressor(const ProfilePlan& plan, const ProfileLayout& layout, Target target, int threads);

  /// Threads may call this at once, each with its own number.
  void compress(int thread, const std::byte* samples, const ProfilePulse& pulse, float* words);

  /// The same, but only as far as the profile's values.
  void transform(int thread, const std::byte* samples, float gain, const ProfileRun& run);

  /// Roughly what each thread allocates.
  static std::int64_t bytes_per_thread(const ProfilePlan& plan, std::int32_t stride_bins) {
    const bool ramps = plan.kind == SampleKind::fmcw_int32;
    return (ramps ? std::int64_t{8} * plan.fft_size
                  : BandTransform::bytes_per_thread(plan.fft_size) + std::int64_t{24} * plan.samples) +
           std::int64_t{8} * stride_bins;
  }

 private:
  using Complex = std::complex<float>;

  struct Scratch {
    AlignedVector<float> padded_ramp;
    AlignedVector<Complex> line, spectrum, band;
    AlignedVector<Complex> transformed;
    std::vector<float> re, im;  // the cropped profile, from filter_reach bins before its first
  };

  void transform_ramp(Scratch& scratch, const std::byte* samples, float gain, const ProfileRun& run) const;
  void band_of_line(Scratch& scratch, const std::byte* samples, float gain) const;
  void band_of_spectrum(Scratch& scratch, const std::byte* samples, float gain) const;

  const ProfilePlan& plan_;
  ProfileLayout layout_;
  BinFit fit_polynomials_;
  std::vector<Scratch> scratch_;
  FftwPlan<fftwf_plan> to_spectrum_, ramp_to_profile_;
  std::optional<BandTransform> band_to_profile_;
};

}  // namespace echoform::cpu
