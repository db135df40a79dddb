// The launchers of range compression. All pointers are to device memory, and all work is only queued.
//
// A profile's bins are laid out as Precision describes, a float4 each (two at high accuracy). Unlike the
// CPU's, each bin also carries the carrier's phase at its centre. A pixel then turns only by its fraction of
// a bin, which keeps the fast sine near the range where it is accurate.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/sar/tile_maths.hpp"

namespace echoform::cuda {

ECHOFORM_HD double carrier_rad_per_bin(const ProfilePulse& pulse) {
  return two_pi * pulse.turns_per_m * pulse.m_per_bin;
}

/// See turns.cuh.
ECHOFORM_HD std::uint32_t fixed_turns(double turns) {
  return static_cast<std::uint32_t>(
      static_cast<std::int64_t>(std::rint((turns - std::floor(turns)) * 0x1p32)));
}

struct PulseBlock {
  const ProfilePulse* pulses;
  float4* bins;
  std::int32_t count;
  std::int32_t stride_bins;
  /// For the series kernels, the polynomials take the carrier's angle in place of the fraction of a bin. That
  /// saves them a multiplication for each pixel.
  bool by_angle;
};

struct PaddingJob {
  PulseBlock block;
  const float* weights;
  std::int32_t samples;
  std::int32_t fft_size;
  std::int32_t batch;  // rows past the block's count become zero
};

/// Converts, windows and zero-pads FMCW ramps.
void pad_ramps(const PaddingJob& job, const std::int32_t* ramps, float* padded, cudaStream_t stream);

/// Windows the spectra of range lines, and spreads each over a longer one.
void pad_spectra(const PaddingJob& job, const float2* spectra, float2* padded, cudaStream_t stream);

/// The same for samples that are a spectrum already.
void pad_samples(const PaddingJob& job, bool reversed, const float2* samples, float2* padded,
                 cudaStream_t stream);

/// One profile after another, as the FFT leaves them.
struct Transformed {
  const float2* values;
  const float2* bin_phasors;  // FMCW only, as in ProfilePlan; otherwise null
  std::int32_t fft_size;
  bool conjugate;
};

struct FitJob {
  PulseBlock block;
  Transformed profiles;
  bool high;
  FilterTaps taps;
};

/// Crops each transformed pulse, and fits the polynomial of each bin.
void fit_bins(const FitJob& job, cudaStream_t stream);

}  // namespace echoform::cuda
