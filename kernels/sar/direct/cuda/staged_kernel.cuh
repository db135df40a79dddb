// Backprojection of tiles that span few bins. The pulses go by in stages: their windows of bins are copied to
// shared memory, and each pixel takes one 128-bit load from there for each pulse.
#pragma once

#include "kernels/sar/direct/cuda/series_terms.cuh"

namespace echoform::cuda {

// Ranges are in units of 2 R, which makes the series' coefficients constants, and count from a whole bin near
// the tile's centre.
struct alignas(16) StagedPulse {
  float per_x, per_y, per_squared, centre;
  float bins_per_unit, rad_per_unit, rad_per_bin;
  std::uint32_t window_bytes;  // to the anchor's place in the stage, less index_bias bins; it wraps round
  TilePath path;
  float per_z;
  std::int32_t first_bin, bin_count;  // of the window, among all the block's bins
  FloatLimits limits;
};

template <bool dwelling>
struct StagedShared {
  std::array<float4, stage_bins> windows;
  std::array<StagedPulse, max_launch_pulses> pulses;
  TaperFits<dwelling> fits;
};

/// The plane's kernel has no registers to spare for z, dwells or a second antenna.
template <bool plane, bool dwelling>
__device__ inline StagedPulse sight_staged(const SeriesArguments& a, TaperFits<dwelling>& fits) {
  const int index = static_cast<int>(threadIdx.x);
  const ProfilePulse& pulse = a.job.block.pulses[index];
  const Tile& tile = a.job.tiles[blockIdx.x];
  StagedPulse staged{};
  if (plane ? pulse.bin_count == 0 : !tile_uses(tile, pulse)) return staged;
  const TileView view = view_tile<!plane>(pulse, tile.shape, a.job.beam);
  if (view.coverage == Coverage::none) return staged;

  const double bins_per_range_m = 2 * pulse.bins_per_m;
  const double position = view.path_m * pulse.bins_per_m - pulse.first_bin;
  const int anchor = static_cast<int>(floor(position));
  const int reach_bins = static_cast<int>(view.reach_m * bins_per_range_m) + window_slack_bins;
  const double units_per_m = 0.5 * view.inverse_range;
  const double units_per_bin = units_per_m * 0.5 * pulse.m_per_bin;
  const double bins_per_unit = 2 * view.range_m * bins_per_range_m;
  staged.per_x = static_cast<float>(view.look.x * units_per_m);
  staged.per_y = static_cast<float>(view.look.y * units_per_m);
  if (!plane) staged.per_z = static_cast<float>(view.look.z * units_per_m);
  staged.per_squared = static_cast<float>(units_per_m * units_per_m);
  staged.centre = static_cast<float>((position - anchor) * units_per_bin);
  staged.bins_per_unit = static_cast<float>(bins_per_unit);
  // With two bits to spare, its product with rounding_constant is exact.
  staged.rad_per_bin = __uint_as_float(__float_as_uint(static_cast<float>(carrier_rad_per_bin(pulse))) & ~3U);
  staged.rad_per_unit = static_cast<float>(staged.rad_per_bin * bins_per_unit);
  const int first_bin = max(0, anchor - reach_bins);
  staged.first_bin = index * a.job.block.stride_bins + first_bin;
  staged.bin_count = min(pulse.bin_count, anchor + reach_bins + 1) - first_bin;
  staged.window_bytes =
      16U * (index * (stage_bins >> a.method.stage_bits) % stage_bins + anchor - first_bin - index_bias);
  staged.path = choose_path<dwelling>(a.job, tile, view.coverage, fits);
  if (staged.path == TilePath::edge) {
    staged.limits = FloatLimits::from(edge_limits(pulse, view, a.job.beam, 4e-7 * tile.shape.radius_m),
                                      position - anchor, units_per_bin);
  }
  return staged;
}

/// Adds a pulse to the pixel at (x, y) from the tile's centre, for which z = s / (2 R).
template <int terms, TilePath path>
__device__ inline void add_staged_term(const SeriesArguments& a, const float4* windows, const StagedPulse& p,
                                       float z, float2 offset_m, float weight, float2& sum) {
  const float position = fmaf(series_from<1, terms>(z), z, p.centre);
  if (path == TilePath::edge && beyond_limits(a, p.limits, position, offset_m.x, offset_m.y)) return;
  const float rounded = fmaf(position, p.bins_per_unit, rounding_constant);
  const float rounding_rad = -rounding_constant * p.rad_per_bin;
  const float angle_rad = fmaf(position, p.rad_per_unit, -fmaf(rounded, p.rad_per_bin, rounding_rad));
  // In bytes, the address takes one instruction.
  const char* bin =
      reinterpret_cast<const char*>(windows) + (p.window_bytes + 16U * __float_as_uint(rounded));
  add_bin_at_angle(sum, *reinterpret_cast<const float4*>(bin), angle_rad, weight);
}

/// Eight threads copy 32 neighbouring bins, and have all their loads in flight at once.
template <class Shared>
__device__ inline void stage_windows(const SeriesArguments& a, int first, Shared& shared) {
  constexpr int team = 8;
  constexpr int team_bins = team * stage_bins / tile_threads;
  static_assert(stage_bins >> max_stage_bits >= team_bins && stage_overrun_bins >= team_bins);
  const auto place = static_cast<int>(threadIdx.x / team * team_bins + threadIdx.x % team);
  const int bin = place & ((stage_bins >> a.method.stage_bits) - 1);
  const StagedPulse& p = shared.pulses[first + (place << a.method.stage_bits) / stage_bins];
  if (bin >= p.bin_count) return;
  const float4* from = a.job.block.bins + (p.first_bin + bin);
#pragma unroll
  for (int i = 0; i < team_bins; i += team) shared.windows[place + i] = __ldg(from + i);
}

/// `Pixels` holds a thread's pixels, and adds one pulse to their sums.
template <class Pixels>
__device__ inline void backproject_in_stages(const SeriesArguments& a) {
  constexpr bool dwelling = Pixels::dwelling;
  auto& shared = shared_memory<StagedShared<dwelling>>();
  const int count = a.job.block.count;
  const int thread = static_cast<int>(threadIdx.x);
  bool reaches = false;
  if (thread < max_launch_pulses) {
    shared.pulses[thread] =
        thread < count ? sight_staged<Pixels::plane, dwelling>(a, shared.fits) : StagedPulse{};
    reaches = shared.pulses[thread].path != TilePath::none;
  }
  if (__syncthreads_or(static_cast<int>(reaches)) == 0) return;

  const Pixels pixels(a, place_thread<Pixels::tile_columns>(a.job, a.job.tiles[blockIdx.x]));
  ThreadSums<Pixels::tile_columns / thread_span> sums{};
#pragma unroll 1
  for (int index = 0; index < count;) {
    stage_windows(a, index, shared);
    __syncthreads();
    const int end = index + (1 << a.method.stage_bits);
#pragma unroll 1
    do {
      take_path<dwelling>(shared.pulses[index].path, [&](auto path) {
        pixels.template add<decltype(path)::value>(a, shared, index, sums);
      });
    } while (++index < end);
    __syncthreads();  // the next stage overwrites these windows
  }
  add_to_image(a.job, place_thread<Pixels::tile_columns>(a.job, a.job.tiles[blockIdx.x]), sums);
}

}  // namespace echoform::cuda
