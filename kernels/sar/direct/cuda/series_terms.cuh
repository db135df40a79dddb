// What the kernels at standard accuracy share: see kernels/sar/tile_maths.hpp for the maths.
//
// First one thread for each pulse works out that pulse's constants for the tile. After that, and after the
// pixels' offsets, nothing is in double.
#pragma once

#include <type_traits>

#include "kernels/sar/direct/cuda/tile_dwells.cuh"

namespace echoform::cuda {

// The series from a term on, divided by that term's power of z = s / (2 R). Only a constexpr keeps nvcc from
// dividing doubles for each pixel.
template <int term, int terms>
__device__ inline float series_from(float z) {
  constexpr auto size = static_cast<float>(series_coefficient(term) * (1 << (term - 1)));
  constexpr float coefficient = term % 2 == 1 ? size : -size;
  if constexpr (term == terms) {
    return coefficient;
  } else {
    return fmaf(series_from<term + 1, terms>(z), z, coefficient);
  }
}

template <bool dwelling>
using TaperFits = std::array<TaperFit, dwelling ? max_launch_pulses : 1>;

/// For this thread's pulse, which reaches the tile.
template <bool dwelling>
__device__ inline TilePath choose_path(const TileJob& job, const Tile& tile, Coverage coverage,
                                       TaperFits<dwelling>& fits) {
  TilePath path = TilePath::whole;
  if constexpr (dwelling) path = fit_taper(job, tile, job.block.pulses[threadIdx.x], fits[threadIdx.x]);
  return coverage == Coverage::edge ? TilePath::edge : path;
}

template <TilePath path>
using PathTag = std::integral_constant<TilePath, path>;

/// Each path has its own code. Tests for equality would become a switch, with the usual path last.
template <bool dwelling, class Add>
__device__ inline void take_path(TilePath path, const Add& add) {
  if (path >= TilePath::whole) {
    add(PathTag<TilePath::whole>());
  } else if (dwelling && path >= TilePath::dwell_edge) {
    add(PathTag<TilePath::dwell_edge>());
  } else if (path >= TilePath::edge) {
    add(PathTag<TilePath::edge>());
  }
}

__device__ inline bool beyond_limits(const SeriesArguments& a, const FloatLimits& limits, float position,
                                     float x_m, float y_m) {
  return limits.inside_gate(position) < 0 || limits.inside_beam_m(a.beam_sine, a.beam_cosine, x_m, y_m) < 0;
}

/// A pixel's offset, with the square of its length as w.
__device__ inline float4 float_offset_m(Vec3d d) {
  float4 offset{static_cast<float>(d.x), static_cast<float>(d.y), static_cast<float>(d.z), 0};
  offset.w = fmaf(offset.x, offset.x, fmaf(offset.y, offset.y, offset.z * offset.z));
  return offset;
}

__device__ inline void add_bin_at_angle(float2& sum, float4 bin, float angle_rad, float weight) {
  const float2 value = quadratic(bin, angle_rad);
  add_turned(sum, {value.x * weight, value.y * weight}, angle_rad);
}

inline void launch_series(const char* name, void (*kernel)(SeriesArguments), std::size_t shared_bytes,
                          const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  const Grid& grid = job.surface.grid;
  launch(name, kernel, {dim3(job.tile_count), tile_threads, shared_bytes, stream},
         {job, method, static_cast<float>(grid.x_spacing / 2), static_cast<float>(grid.y_spacing / 2),
          static_cast<float>(job.beam.sine), static_cast<float>(job.beam.cosine)});
}

}  // namespace echoform::cuda
