// Backprojection of tiles that span many bins: coarse pixels, cliffs and towers. A block owns 32 x 32 pixels,
// and a thread 2 x 2 of them. Few pixels share a bin, so each loads its own from global memory.
//
// A float cannot hold such a tile's ranges to a fraction of a wavelength. But the pulses of one launch see it
// from nearly one side. So each pixel's range along that side is found once, in double, and split into whole
// bins and a fraction. Each pulse adds only what its own view changes, which is small.
#include "kernels/sar/direct/cuda/series_terms.cuh"

namespace echoform::cuda {
namespace {

// Ranges are in bins, from a whole bin near the tile's centre.
struct alignas(16) DeepPulse {
  float per_x, per_y, per_z, per_squared;  // beyond the common slope
  float centre, units_per_bin, rad_per_bin;
  std::int32_t anchor_base;  // the anchor's bin, less index_bias
  FloatLimits limits;
  TilePath path;
};

template <bool dwelling>
struct DeepShared {
  std::array<DeepPulse, max_launch_pulses> pulses;
  TaperFits<dwelling> fits;
};

// In bins a metre. Any slope would be right, so it need not be precise.
__device__ inline Vec3d common_slope(const PulseBlock& block, const Tile& tile) {
  const ProfilePulse& pulse = block.pulses[block.count / 2];
  const float4 view_m = float_offset_m(tile.shape.centre_m - pulse.antenna_m);
  const float scale = 2 * static_cast<float>(pulse.bins_per_m) * rsqrtf(view_m.w);
  return {view_m.x * scale, view_m.y * scale, view_m.z * scale};
}

template <bool dwelling>
__device__ inline DeepPulse sight_deep(const TileJob& job, const Tile& tile, Vec3d slope,
                                       TaperFits<dwelling>& fits) {
  const ProfilePulse& pulse = job.block.pulses[threadIdx.x];
  DeepPulse deep{};
  if (!tile_uses(tile, pulse)) return deep;
  const TileView view = view_tile(pulse, tile.shape, job.beam);
  if (view.coverage == Coverage::none) return deep;

  const double position = view.path_m * pulse.bins_per_m - pulse.first_bin;
  const double anchor = floor(position);
  const Vec3d own_slope = 2 * pulse.bins_per_m * view.look - slope;
  deep.per_x = static_cast<float>(own_slope.x);
  deep.per_y = static_cast<float>(own_slope.y);
  deep.per_z = static_cast<float>(own_slope.z);
  deep.per_squared = static_cast<float>(pulse.bins_per_m * view.inverse_range);
  deep.centre = static_cast<float>(position - anchor);
  deep.units_per_bin = static_cast<float>(0.25 * view.inverse_range * pulse.m_per_bin);
  deep.rad_per_bin = static_cast<float>(carrier_rad_per_bin(pulse));
  deep.anchor_base = static_cast<std::int32_t>(anchor) - index_bias;
  deep.path = choose_path<dwelling>(job, tile, view.coverage, fits);
  if (deep.path == TilePath::edge) {
    deep.limits = FloatLimits::from(edge_limits(pulse, view, job.beam, 4e-7 * tile.shape.radius_m),
                                    position - anchor, 1);
  }
  return deep;
}

struct DeepPixel {
  float4 offset_m;
  float whole_bins, fraction;  // along the common slope
  LinearDwell dwell;
};

template <int terms, TilePath path>
__device__ inline void add_deep_term(const SeriesArguments& a, const float4* line, const DeepPulse& p,
                                     const DeepPixel& pixel, float weight, float2& sum) {
  const float4 d = pixel.offset_m;
  const float rest =
      fmaf(p.per_x, d.x, fmaf(p.per_y, d.y, fmaf(p.per_z, d.z, fmaf(p.per_squared, d.w, pixel.fraction))));
  const float s = pixel.whole_bins + rest;
  const float z = s * p.units_per_bin;
  const float small = fmaf(series_from<2, terms>(z) * z, s, rest + p.centre);
  if (path == TilePath::edge && beyond_limits(a, p.limits, pixel.whole_bins + small, d.x, d.y)) return;
  const float rounder = rounding_constant + pixel.whole_bins;  // exact
  const float rounded = small + rounder;
  add_bin_at_angle(sum, __ldg(line + (p.anchor_base + __float_as_int(rounded))),
                   (small - (rounded - rounder)) * p.rad_per_bin, weight);
}

template <int terms, bool dwelling>
__global__ void __launch_bounds__(tile_threads, dwelling ? 2 : 3) backproject_deep_kernel(SeriesArguments a) {
  auto& shared = shared_memory<DeepShared<dwelling>>();
  const PulseBlock& block = a.job.block;
  const Tile& tile = a.job.tiles[blockIdx.x];
  const Vec3d slope = common_slope(block, tile);
  bool reaches = false;
  if (static_cast<int>(threadIdx.x) < block.count) {
    shared.pulses[threadIdx.x] = sight_deep<dwelling>(a.job, tile, slope, shared.fits);
    reaches = shared.pulses[threadIdx.x].path != TilePath::none;
  }
  if (__syncthreads_or(static_cast<int>(reaches)) == 0) return;

  constexpr int columns = general_tile_columns / thread_span;
  constexpr int count = columns * rows_per_thread;
  const ThreadPlace place = place_thread<general_tile_columns>(a.job, tile);
  std::array<DeepPixel, count> pixels;
#pragma unroll
  for (int k = 0; k < count; ++k) {
    const Vec3d offset_m = pixel_offset_m(a.job, tile, place, k % columns, k / columns);
    const double bins = dot(slope, offset_m);
    pixels[k] = {float_offset_m(offset_m), static_cast<float>(rint(bins)),
                 static_cast<float>(bins - rint(bins))};
    if constexpr (dwelling)
      pixels[k].dwell = LinearDwell::of(dwell_of(a.job, tile, place, k % columns, k / columns));
  }

  ThreadSums<columns> sums{};
  const float4* line = block.bins;
#pragma unroll 1
  for (int index = 0; index < block.count; ++index, line += block.stride_bins) {
    take_path<dwelling>(shared.pulses[index].path, [&](auto tag) {
      constexpr TilePath path = decltype(tag)::value;
      const DeepPulse p = shared.pulses[index];
      const TaperFit fit = dwelling ? shared.fits[index] : TaperFit{};
#pragma unroll
      for (int k = 0; k < count; ++k) {
        add_deep_term<terms, path>(a, line, p, pixels[k],
                                   dwelling ? pixels[k].dwell.template weight<path>(a.job, fit) : 1,
                                   sums[k / columns][k % columns]);
      }
    });
  }
  add_to_image(a.job, place_thread<general_tile_columns>(a.job, tile), sums);
}

template <bool dwelling>
void launch_deep(const char* name, const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  const auto kernel = method.terms == 2 ? backproject_deep_kernel<2, dwelling>
                                        : backproject_deep_kernel<max_series_terms, dwelling>;
  launch_series(name, kernel, sizeof(DeepShared<dwelling>), job, method, stream);
}

}  // namespace

void backproject_deep(const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  if (job.surface.dwells == nullptr)
    return launch_deep<false>("backprojecting deep tiles", job, method, stream);
  launch_deep<true>("backprojecting deep tiles with dwells", job, method, stream);
}

}  // namespace echoform::cuda
