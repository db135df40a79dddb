// What all backprojection kernels share. A block owns a tile and takes the pulses in order: no atomics, so
// sums repeat exactly.
#pragma once

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/sar/direct/cuda/tile_kernels.hpp"

namespace echoform::cuda {

// The block covers 16 x 16 pixels at a time. The eight threads that share a 128-bit load's pass through
// shared memory cover 4 x 2 of them, and so mostly meet neighbouring bins, which lie in different banks.
constexpr int thread_span = 16;
constexpr int rows_per_thread = tile_rows / thread_span;

struct ThreadPlace {
  std::int64_t tile_column, tile_row;  // of the tile's first pixel
  int columns, rows;                   // of the tile, within the image
  int column, row;                     // of the thread's first pixel, within the tile

  /// A place beyond the image's edge works on the last pixel instead, and is not stored.
  [[nodiscard]] __device__ int column_at(int i) const { return min(column + i * thread_span, columns - 1); }
  [[nodiscard]] __device__ int row_at(int j) const { return min(row + j * thread_span, rows - 1); }
};

template <int tile_columns>
__device__ inline ThreadPlace place_thread(const TileJob& job, const Tile& tile) {
  const Grid& grid = job.surface.grid;
  const std::int64_t column = tile.first_column;
  const std::int64_t row = tile.first_row;
  const int thread = static_cast<int>(threadIdx.x);
  return {column,
          row,
          grid.columns - column < tile_columns ? static_cast<int>(grid.columns - column) : tile_columns,
          grid.rows - row < tile_rows ? static_cast<int>(grid.rows - row) : tile_rows,
          thread / 8 % 4 * 4 + thread % 4,
          thread / 32 * 2 + thread / 4 % 2};
}

template <std::size_t columns>
using ThreadSums = std::array<std::array<float2, columns>, rows_per_thread>;

template <std::size_t columns>
__device__ inline void add_to_image(const TileJob& job, const ThreadPlace& place,
                                    const ThreadSums<columns>& sums) {
#pragma unroll
  for (int j = 0; j < rows_per_thread; ++j) {
#pragma unroll
    for (int i = 0; i < static_cast<int>(columns); ++i) {
      const int column = place.column + i * thread_span;
      const int row = place.row + j * thread_span;
      if (column >= place.columns || row >= place.rows) continue;
      float2& pixel = job.image[(place.tile_row + row) * job.image_columns + place.tile_column + column];
      const float2 before = pixel;
      pixel = {before.x + sums[j][i].x, before.y + sums[j][i].y};
    }
  }
}

__device__ inline float2 quadratic(float4 bin, float t) {
  const float c1_im = __uint_as_float(__float_as_uint(bin.z) << 16);
  const float c2_im = __uint_as_float(__float_as_uint(bin.w) << 16);
  return {fmaf(fmaf(bin.w, t, bin.z), t, bin.x), fmaf(fmaf(c2_im, t, c1_im), t, bin.y)};
}

/// sum += value exp(i angle)
__device__ inline void add_turned(float2& sum, float2 value, float angle_rad) {
  float sine = 0;
  float cosine = 0;
  __sincosf(angle_rad, &sine, &cosine);
  sum.x = fmaf(-value.y, sine, fmaf(value.x, cosine, sum.x));
  sum.y = fmaf(value.x, sine, fmaf(value.y, cosine, sum.y));
}

__device__ inline bool tile_uses(const Tile& tile, const ProfilePulse& pulse) {
  return pulse.bin_count > 0 && tile.dwells.any_uses(pulse.number);
}

__device__ inline Vec3d pixel_position_m(const TileJob& job, const ThreadPlace& place, int i, int j) {
  return job.surface.stored_position_m(place.tile_column + place.column_at(i),
                                       place.tile_row + place.row_at(j));
}

/// From the tile's centre.
__device__ inline Vec3d pixel_offset_m(const TileJob& job, const Tile& tile, const ThreadPlace& place, int i,
                                       int j) {
  return pixel_position_m(job, place, i, j) - tile.shape.centre_m;
}

/// How much a tile's pixels must each decide for themselves about a pulse.
enum class TilePath {
  none,        // it adds nothing
  edge,        // its weight, and whether they lie in its beam and gate, and it in their dwells
  dwell_edge,  // only the last
  whole,       // nothing
};

/// EdgeLimits in floats, with the gate in a kernel's own unit of range and from its own origin.
struct alignas(16) FloatLimits {
  float low, high, right_m, left_m;

  __device__ static FloatLimits from(const EdgeLimits& limits, double origin_bins, double units_per_bin) {
    return {static_cast<float>((limits.low_bins + origin_bins) * units_per_bin),
            static_cast<float>((limits.high_bins + origin_bins) * units_per_bin),
            static_cast<float>(limits.right_m), static_cast<float>(limits.left_m)};
  }

  /// How far a pixel lies inside the beam.
  [[nodiscard]] __device__ float inside_beam_m(float sine, float cosine, float x_m, float y_m) const {
    const float right = fmaf(-cosine, x_m, fmaf(sine, y_m, right_m));
    const float left = fmaf(cosine, x_m, fmaf(sine, y_m, left_m));
    return cosine >= 0 ? fminf(left, right) : fmaxf(left, right);
  }

  [[nodiscard]] __device__ float inside_gate(float position) const {
    return fminf(position - low, high - position);
  }
};

}  // namespace echoform::cuda
