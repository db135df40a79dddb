// The launchers of direct backprojection. All pointers are to device memory, and all work is only queued.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/sar/range/cuda/range_kernels.hpp"
#include "kernels/sar/taper.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cuda {

constexpr int max_launch_pulses = 128;

/// A tile that has pulses of its own in a block, as a leaf of the factorised method does.
struct TilePulses {
  std::int64_t tile;
  std::int32_t first, count;
};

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
  float taper_stretch = 1;
  /// For the general kernel only: these tiles in place of the run, each from so far into its own pulses.
  const TilePulses* listed = nullptr;
  std::int32_t pulses_done = 0;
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

}  // namespace echoform::cuda
