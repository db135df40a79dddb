// The launchers of direct backprojection. All pointers are to device memory, and all work is only queued.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/sar/range/cuda/range_kernels.hpp"
#include "kernels/sar/taper.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cuda {

constexpr int max_launch_pulses = 128;

constexpr int tile_threads = 256;
constexpr int tile_rows = 32;
constexpr int staged_tile_columns = 64;
constexpr int general_tile_columns = 32;

/// The pixels that one block owns.
struct Tile {
  TileShape shape;
  DwellBounds dwells;
  std::int64_t first_column, first_row;
};

/// A tile that has pulses of its own in a block, as a leaf of the factorised method does.
struct TilePulses {
  std::int64_t tile;
  std::int32_t first, count;
};

struct TileJob {
  PulseBlock block;
  Surface surface;
  Beam beam;
  const Tile* tiles;
  float2* image;
  std::int32_t tile_count;
  std::int64_t image_columns;
  const TaperStep* taper;
  float taper_extra_pulses;
  float taper_stretch = 1;
  /// For the general kernel only: these of the tiles, each from so far into its own pulses.
  const TilePulses* listed = nullptr;
  std::int32_t pulses_done = 0;
};

struct PixelPlacingJob {
  Surface surface;
  Vec3d* points_m;
};

/// Works out the position of each pixel of a map's grid.
void place_pixels(const PixelPlacingJob& job, cudaStream_t stream);

/// The bins in shared memory, which the pulses of a stage share equally.
constexpr int stage_bins = 1024;
constexpr int max_stage_bits = 5;
/// A stage is copied in runs, so a block's bins need so many more after them.
constexpr int stage_overrun_bins = 32;
/// Beyond the whole bins of a tile's reach: one for its fraction, one for the centre's, and one for rounding.
constexpr int window_slack_bins = 3;

/// What a series kernel may assume of every tile and pulse of a launch.
struct SeriesMethod {
  int terms;
  int stage_bits;  // the windows of 2^stage_bits pulses fit in a stage
};

struct SeriesArguments {
  TileJob job;
  SeriesMethod method;
  // As floats already: short of registers, the compiler would convert doubles again inside the loop.
  float half_x_spacing_m, half_y_spacing_m, beam_sine, beam_cosine;
};

/// Adds the block to a flat grid at standard accuracy.
void backproject_flat(const TileJob& job, const SeriesMethod& method, cudaStream_t stream);

/// The same for any surface, with dwells or without.
void backproject_points(const TileJob& job, const SeriesMethod& method, cudaStream_t stream);

/// The same for tiles that are deep in range, which the block's pulses all see from much the same side. They
/// are as wide as the general kernel's.
void backproject_deep(const TileJob& job, const SeriesMethod& method, cudaStream_t stream);

/// Adds the block to any surface, from any range, at either accuracy.
void backproject_general(const TileJob& job, const Precision& precision, cudaStream_t stream);

}  // namespace echoform::cuda
