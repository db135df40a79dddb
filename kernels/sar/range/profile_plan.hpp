// The plan of range compression: how a job's pulses become oversampled baseband profiles.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

#include "kernels/sar/backend.hpp"
#include "kernels/sar/interpolator.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {

struct ProfilePlan {
  Precision precision;
  SampleKind kind = SampleKind::range_line_complex64;
  std::int32_t samples = 0;
  std::int32_t fft_size = 0;
  /// The window with the spectrum's scale: per DFT bin for range lines, and else per sample.
  std::vector<float> weights;
  /// FMCW only. Where the frequency step is positive, the profile is the conjugate of the forward FFT.
  bool conjugate = false;
  /// Spectra only. Where the frequency step is negative, the samples are padded in reverse.
  bool reversed = false;
  /// FMCW only, from bin -overhang_bins on: the shift to baseband, and the residual video phase.
  std::vector<std::complex<float>> bin_phasors;
  double band_edge_rad = 0;  // for each bin
  FilterTaps taps{};
};

/// By default, as oversampled as the direct kernel needs.
ProfilePlan plan_profiles(const SarJob& job, std::optional<double> oversampling = std::nullopt);

/// With no bins yet.
ProfilePulse profile_of(const Pulse& pulse, const Signal& signal, const ProfilePlan& plan);

struct ProfileSet {
  std::vector<ProfilePulse> pulses;
  std::int32_t stride_bins = 0;  // room for the longest profile, in whole vectors
};

/// The job's pulses, each keeping only the bins that pixels of `surface` can reach.
ProfileSet crop_profiles(const SarJob& job, const ProfilePlan& plan, const Surface& surface,
                         int margin = margin_bins);

}  // namespace echoform
