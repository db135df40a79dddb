// Backprojection at standard accuracy by the range series: see kernels/sar/tile_maths.hpp for the maths.
//
// First one thread for each pulse works out that pulse's constants for the tile, which is the only arithmetic
// in double. Then the pulses go by in stages: their windows of bins are copied to shared memory, and each
// pixel takes one 128-bit load from there for each pulse.
#pragma once

#include "kernels/sar/direct/cuda/tile_threads.cuh"

namespace echoform::cuda {

// Ranges are in units of 2 R, which makes the series' coefficients constants, and count from a whole bin near
// the tile's centre.
struct alignas(16) SeriesPulse {
  float per_x, per_y, per_squared, centre;
  float bins_per_unit, rad_per_unit, rad_per_bin;
  std::int32_t window_base;  // the anchor's place in the stage, less index_bias
  Coverage coverage;
  std::int32_t first_bin, bin_count;  // of the window
  float per_z;
  FloatLimits limits;
};

struct SeriesShared {
  std::array<float4, max_window_bins> windows;
  std::array<SeriesPulse, max_launch_pulses> pulses;
};

struct SeriesArguments {
  TileJob job;
  int window_bins;
  int stage_pulses;
  int team_bits;  // 2^team_bits threads copy a window
  // As floats already: short of registers, the compiler would convert doubles again inside the loop.
  float half_x_spacing_m, half_y_spacing_m, beam_sine, beam_cosine;
};

/// The plane's kernel has no registers to spare for z, dwells or a second antenna.
template <bool plane>
__device__ inline SeriesPulse sight_series(const SeriesArguments& a, int index) {
  const ProfilePulse& pulse = a.job.block.pulses[index];
  const TileShape& tile = a.job.tiles[a.job.first_tile + blockIdx.x];
  SeriesPulse series{};
  series.coverage = Coverage::none;
  if (plane ? pulse.bin_count == 0 : !tile_uses(a.job, pulse)) return series;
  const TileView view = view_tile<!plane>(pulse, tile, a.job.beam);
  if (view.coverage == Coverage::none) return series;

  const double bins_per_range_m = 2 * pulse.bins_per_m;
  const double position = view.path_m * pulse.bins_per_m - pulse.first_bin;
  const int anchor = static_cast<int>(floor(position));
  const int reach_bins = static_cast<int>(view.reach_m * bins_per_range_m) + window_slack_bins;
  series.coverage = view.coverage;
  const double units_per_m = 0.5 * view.inverse_range;
  const double units_per_bin = units_per_m * 0.5 * pulse.m_per_bin;
  const double bins_per_unit = 2 * view.range_m * bins_per_range_m;
  series.per_x = static_cast<float>(view.look.x * units_per_m);
  series.per_y = static_cast<float>(view.look.y * units_per_m);
  if (!plane) series.per_z = static_cast<float>(view.look.z * units_per_m);
  series.per_squared = static_cast<float>(units_per_m * units_per_m);
  series.centre = static_cast<float>((position - anchor) * units_per_bin);
  series.bins_per_unit = static_cast<float>(bins_per_unit);
  // With two bits to spare, its product with rounding_constant is exact.
  series.rad_per_bin = __uint_as_float(__float_as_uint(static_cast<float>(carrier_rad_per_bin(pulse))) & ~3U);
  series.rad_per_unit = static_cast<float>(series.rad_per_bin * bins_per_unit);
  series.first_bin = max(0, anchor - reach_bins);
  series.bin_count = min(pulse.bin_count, anchor + reach_bins + 1) - series.first_bin;
  series.window_base = index % a.stage_pulses * a.window_bins + anchor - series.first_bin - index_bias;
  if (view.coverage == Coverage::edge) {
    series.limits = FloatLimits::from(edge_limits(pulse, view, a.job.beam, 4e-7 * tile.radius_m),
                                      position - anchor, units_per_bin);
  }
  return series;
}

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

/// Adds a pulse to the pixel at (x, y) from the tile's centre, for which z = s / (2 R).
template <int terms, bool edge>
__device__ inline void add_series_term(const SeriesArguments& a, const SeriesShared& shared,
                                       const SeriesPulse& p, float z, float2 offset_m, float weight,
                                       float2& sum) {
  const float position = fmaf(series_from<1, terms>(z), z, p.centre);
  if (edge && (p.limits.inside_gate(position) < 0 ||
               p.limits.inside_beam_m(a.beam_sine, a.beam_cosine, offset_m.x, offset_m.y) < 0)) {
    return;
  }
  const float rounded = fmaf(position, p.bins_per_unit, rounding_constant);
  const float rounding_rad = -rounding_constant * p.rad_per_bin;
  const float angle_rad = fmaf(position, p.rad_per_unit, -fmaf(rounded, p.rad_per_bin, rounding_rad));
  const float2 value = quadratic(shared.windows[p.window_base + __float_as_int(rounded)], angle_rad);
  add_turned(sum, {value.x * weight, value.y * weight}, angle_rad);
}

/// `Pixels` holds a thread's pixels, and adds one pulse to their sums.
template <class Pixels>
__device__ inline void backproject_by_series(const SeriesArguments& a) {
  SeriesShared& shared = shared_memory<SeriesShared>();
  const PulseBlock& block = a.job.block;
  const int thread = static_cast<int>(threadIdx.x);
  bool reaches = false;
  if (thread < block.count) {
    shared.pulses[thread] = sight_series<Pixels::tile_columns == flat_tile_columns>(a, thread);
    reaches = shared.pulses[thread].coverage != Coverage::none;
  }
  if (__syncthreads_or(static_cast<int>(reaches)) == 0) return;

  const Pixels pixels(a, place_thread<Pixels::tile_columns>(a.job));
  ThreadSums<Pixels::tile_columns / thread_span> sums{};
  for (int first = 0; first < block.count; first += a.stage_pulses) {
    const int count = min(a.stage_pulses, block.count - first);
    // Each window has its own team of threads, so that all are fetched at once.
    for (int slot = thread >> a.team_bits; slot < count; slot += tile_threads >> a.team_bits) {
      const SeriesPulse& p = shared.pulses[first + slot];
      const float4* from = block.bins + std::int64_t{first + slot} * block.stride_bins + p.first_bin;
      const int bin_count = p.bin_count;
      const int team = 1 << a.team_bits;
#pragma unroll 4
      for (int bin = thread & (team - 1); bin < bin_count; bin += team) {
        shared.windows[slot * a.window_bins + bin] = __ldg(from + bin);
      }
    }
    __syncthreads();
#pragma unroll 1
    for (int index = first; index < first + count; ++index) {
      const SeriesPulse& p = shared.pulses[index];
      if (p.coverage == Coverage::full) {
        pixels.template add<false>(a, shared, p, sums);
      } else if (p.coverage == Coverage::edge) {
        pixels.template add<true>(a, shared, p, sums);
      }
    }
    __syncthreads();  // the next stage overwrites these windows
  }
  add_to_image(a.job, place_thread<Pixels::tile_columns>(a.job), sums);
}

inline void launch_series(std::string_view name, void (*kernel)(SeriesArguments), const TileJob& job,
                          const SeriesMethod& method, cudaStream_t stream) {
  const int stage_pulses = max_window_bins / method.window_bins;
  int team_bits = 3;
  while (stage_pulses << (team_bits + 1) <= tile_threads) ++team_bits;
  const Grid& grid = job.surface.grid;
  launch(name, kernel, {dim3(job.tile_count), tile_threads, sizeof(SeriesShared), stream},
         {job, method.window_bins, stage_pulses, team_bits, static_cast<float>(grid.x_spacing / 2),
          static_cast<float>(grid.y_spacing / 2), static_cast<float>(job.beam.sine),
          static_cast<float>(job.beam.cosine)});
}

}  // namespace echoform::cuda
