// The radar kernels' launchers. All pointers are to device memory, and all work is only queued unless it says
// so.
//
// A profile's bins are laid out as Precision describes, a float4 each (two at high accuracy). Unlike the
// CPU's, each bin also carries the carrier's phase at its centre. A pixel then turns only by its fraction of
// a bin, which keeps the fast sine near the range where it is accurate.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/sar/statistics/image_statistics.hpp"
#include "kernels/sar/taper.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cuda {

constexpr int max_launch_pulses = 128;

ECHOFORM_HD double carrier_rad_per_bin(const ProfilePulse& pulse) {
  return two_pi * pulse.turns_per_m * pulse.m_per_bin;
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

struct FitJob {
  PulseBlock block;
  const float2* transformed;
  const float2* bin_phasors;  // FMCW only, as in ProfilePlan; otherwise null
  std::int32_t fft_size;
  bool conjugate;
  bool high;
  FilterTaps taps;
};

/// Crops each transformed pulse, and fits the polynomial of each bin.
void fit_bins(const FitJob& job, cudaStream_t stream);

/// A run of tiles, numbered row by row.
struct TileJob {
  PulseBlock block;
  Surface surface;
  Beam beam;
  const TileShape* tiles;
  float2* image;
  std::int64_t first_tile;
  std::int32_t tile_count;
  std::int64_t image_columns;
  const DwellBounds* tile_dwells;
  const TaperStep* taper;
  float taper_extra_pulses;
};

struct PixelPlacingJob {
  Surface surface;
  Vec3d* points_m;
};

/// Works out the position of each pixel of a map's grid.
void place_pixels(const PixelPlacingJob& job, cudaStream_t stream);

constexpr int tile_rows = 32;
constexpr int flat_tile_columns = 64;
constexpr int general_tile_columns = 32;
constexpr int max_window_bins = 1024;
/// Beyond the whole bins of a tile's reach: one for its fraction, one for the centre's, and one for rounding.
constexpr int window_slack_bins = 3;

/// What the series kernels may assume of every tile and pulse of a job.
struct SeriesMethod {
  int terms;
  int window_bins;  // no tile spans more
};

/// Adds the block to a flat grid at standard accuracy.
void backproject_flat(const TileJob& job, const SeriesMethod& method, cudaStream_t stream);

/// The same for any surface, with dwells or without. Its tiles are as the general kernel's.
void backproject_points(const TileJob& job, const SeriesMethod& method, cudaStream_t stream);

/// Adds the block to any surface, from any range, at either accuracy.
void backproject_general(const TileJob& job, const Precision& precision, cudaStream_t stream);

/// Waits for the result.
ImageStatistics measure_on_device(const float2* image, std::int64_t pixel_count, cudaStream_t stream);

/// Whether the current device can load this build's code.
cudaError_t find_kernel_image();

}  // namespace echoform::cuda
