// Backprojection onto any surface, at either accuracy. A block owns 32 x 32 pixels, and a thread 2 x 2 of
// them.
//
// Consumer cards run doubles 64 times slower than floats, so the extra range of a pixel at offset d is split:
//
//   look . d  +  w / (sqrt(a^2 + w) + a),   where a = R + look . d and w = d . d - (look . d)^2.
//
// The first part is large. Its factors are each cut into a short leading part and a rest, so that the product
// of the leading parts is exact in a float; that gives about 34 bits. The second part is small, and a float
// will do. Where even this is too coarse, and for a pixel on the very edge of the beam or gate, doubles take
// over.
#include "kernels/sar/direct/cuda/tile_dwells.cuh"

namespace echoform::cuda {
namespace {

constexpr int general_columns_per_thread = general_tile_columns / thread_span;

struct SplitVec {
  float3 leading, rest;
};

// The leading parts are whole multiples of 2^-bits times the power of two above `size`.
__device__ inline SplitVec split_vector(Vec3d v, double size, int bits) {
  const double rounder = size > 0 ? ldexp(1.5, ilogb(size) + 53 - bits) : 0;
  const Vec3d leading{(v.x + rounder) - rounder, (v.y + rounder) - rounder, (v.z + rounder) - rounder};
  const auto floats = [](Vec3d u) {
    return float3{static_cast<float>(u.x), static_cast<float>(u.y), static_cast<float>(u.z)};
  };
  return {floats(leading), floats(v - leading)};
}

__device__ inline float dot_plus(float3 a, float3 b, float sum) {
  return fmaf(a.x, b.x, fmaf(a.y, b.y, fmaf(a.z, b.z, sum)));
}

// Ranges are in bins, from a whole bin near the tile's centre.
struct alignas(16) GeneralPulse {
  SplitVec look;
  float range_bins, squared_bins_per_m, centre_bins, turns_per_bin;
  std::int32_t anchor_base;  // the anchor's bin, less index_bias
  Coverage coverage;
  FloatLimits limits;
  float doubt_bins;     // nearer than this to the gate, a float cannot decide
  float steps_per_bin;  // of the polynomials' variable
  bool needs_double;
};

struct GeneralShared {
  struct alignas(16) Dwell {
    PixelDwell value;
  };

  std::array<GeneralPulse, max_launch_pulses> pulses;
  // Each thread's own, for which it has no registers left.
  std::array<ThreadPlace, tile_threads> places;
  std::array<std::array<Dwell, tile_threads>, std::size_t{general_columns_per_thread} * rows_per_thread>
      dwells;
};

struct GeneralArguments {
  TileJob job;
  Precision precision;
  float beam_sine, beam_cosine;
};

__device__ inline GeneralPulse sight_general(const GeneralArguments& a, const ProfilePulse& pulse,
                                             const Tile& owned) {
  const TileShape& tile = owned.shape;
  GeneralPulse general{};
  general.coverage = Coverage::none;
  if (!tile_uses(owned, pulse)) return general;
  const TileView view = view_tile(pulse, tile, a.job.beam);
  general.coverage = view.coverage;
  if (view.coverage == Coverage::none) return general;

  // All that is left to a plain float: the small part, the rests, and the fraction of a bin.
  const double float_path_m = tile.radius_m * (tile.radius_m * view.inverse_range + 0x1p-9) + pulse.m_per_bin;
  const double bins_per_range_m = 2 * pulse.bins_per_m;
  const double radius_bins = tile.radius_m * bins_per_range_m;
  general.needs_double = needs_direct_range(pulse, tile, view, a.precision) || radius_bins > 0x1p20 ||
                         float_path_m * rad_per_path_m(pulse) > (a.precision.high ? 150 : 4000);
  general.steps_per_bin = a.job.block.by_angle ? static_cast<float>(carrier_rad_per_bin(pulse)) : 1;
  if (general.needs_double) return general;

  const double position = view.path_m * pulse.bins_per_m - pulse.first_bin;
  const double anchor = floor(position);
  general.look = split_vector(bins_per_range_m * view.look, bins_per_range_m, 12);
  general.range_bins = static_cast<float>(view.range_m * bins_per_range_m);
  general.squared_bins_per_m = static_cast<float>(bins_per_range_m * bins_per_range_m);
  general.centre_bins = static_cast<float>(position - anchor);
  general.turns_per_bin = static_cast<float>(pulse.turns_per_m * pulse.m_per_bin);
  general.anchor_base = static_cast<std::int32_t>(anchor) - index_bias;
  if (view.coverage == Coverage::edge) {
    general.limits = FloatLimits::from(edge_limits(pulse, view, a.job.beam, 0), position - anchor, 1);
    general.doubt_bins = static_cast<float>(1e-6 * (radius_bins + 1) + view.bistatic_m * pulse.bins_per_m);
  }
  return general;
}

struct BinPlace {
  std::int32_t bin;  // below zero where the pulse does not count
  float t;
  float turns;
};

__device__ inline BinPlace locate_in_double(const ProfilePulse& pulse, const Beam& beam, Vec3d pixel_m) {
  const Vec3d v = pixel_m - pulse.antenna_m;
  const double path_m =
      length(v + pulse.half_baseline_m) + length(v - pulse.half_baseline_m) - pulse.ref_path_m;
  if (path_m < pulse.min_path_m || path_m > pulse.max_path_m ||
      beam_coverage(beam, v, {}) == Coverage::none) {
    return {-1, 0, 0};
  }
  const double position = path_m * pulse.bins_per_m - pulse.first_bin;
  const double bin = rint(position);
  const double turns = (position - bin) * pulse.m_per_bin * pulse.turns_per_m;
  return {static_cast<std::int32_t>(bin), static_cast<float>(position - bin),
          static_cast<float>(turns - rint(turns))};
}

struct GeneralPixel {
  SplitVec offset_m;
  float squared_m2;
};

// Also gives the position, for the test against the gate.
__device__ inline BinPlace locate_in_floats(const GeneralPulse& p, const GeneralPixel& pixel,
                                            float& position) {
  const float3 look{p.look.leading.x + p.look.rest.x, p.look.leading.y + p.look.rest.y,
                    p.look.leading.z + p.look.rest.z};
  const float exact = dot_plus(p.look.leading, pixel.offset_m.leading, 0);
  const float rests = dot_plus(p.look.rest, pixel.offset_m.leading, dot_plus(look, pixel.offset_m.rest, 0));
  const float linear = exact + rests;
  const float along = p.range_bins + linear;
  const float w = fmaf(pixel.squared_m2, p.squared_bins_per_m, -linear * linear);
  const float squared = fmaf(along, along, w);
  const float small = rests + __fdividef(w, fmaf(squared, rsqrtf(squared), along)) + p.centre_bins;
  position = exact + small;
  const float rounded = position + rounding_constant;
  const float t = (exact - (rounded - rounding_constant)) + small;
  const float turns = t * p.turns_per_bin;
  return {p.anchor_base + __float_as_int(rounded), t,
          turns - ((turns + rounding_constant) - rounding_constant)};
}

template <bool high>
__device__ inline void add_bin(float2& sum, const float4* line, const BinPlace& at, float steps_per_bin,
                               float weight) {
  const float t = at.t;
  float2 value;
  if constexpr (high) {
    const float4 low = __ldg(line + std::int64_t{2} * at.bin);
    const float4 top = __ldg(line + std::int64_t{2} * at.bin + 1);
    value = {fmaf(fmaf(fmaf(top.z, t, top.x), t, low.z), t, low.x),
             fmaf(fmaf(fmaf(top.w, t, top.y), t, low.w), t, low.y)};
  } else {
    value = quadratic(__ldg(line + at.bin), t * steps_per_bin);
  }
  add_turned(sum, {value.x * weight, value.y * weight}, at.turns * static_cast<float>(two_pi));
}

template <bool high, bool dwelling>
__global__ void __launch_bounds__(tile_threads, 2) backproject_general_kernel(GeneralArguments a) {
  auto& pulses = shared_memory<GeneralShared>().pulses;
  auto& dwells = shared_memory<GeneralShared>().dwells;
  std::int64_t number = blockIdx.x;
  if (a.job.listed != nullptr) {
    const TilePulses own = a.job.listed[blockIdx.x];
    const std::int64_t first = own.first + a.job.pulses_done;
    number = own.tile;
    a.job.block.count = min(own.count - a.job.pulses_done, max_launch_pulses);
    if (a.job.block.count <= 0) return;
    a.job.block.pulses += first;
    a.job.block.bins += first * a.job.block.stride_bins * (high ? 2 : 1);
  }
  const PulseBlock& block = a.job.block;
  const Tile& tile = a.job.tiles[number];
  const int thread = static_cast<int>(threadIdx.x);
  bool reaches = false;
  if (thread < block.count) {
    pulses[thread] = sight_general(a, block.pulses[thread], tile);
    reaches = pulses[thread].coverage != Coverage::none;
  }
  if (__syncthreads_or(static_cast<int>(reaches)) == 0) return;

  ThreadPlace& place = shared_memory<GeneralShared>().places[thread];
  place = place_thread<general_tile_columns>(a.job, tile);
  constexpr int columns = general_columns_per_thread;
  constexpr int pixel_count = columns * rows_per_thread;
  std::array<GeneralPixel, pixel_count> pixels;
#pragma unroll
  for (int k = 0; k < pixel_count; ++k) {
    const Vec3d offset_m = pixel_offset_m(a.job, tile, place, k % columns, k / columns);
    pixels[k] = {split_vector(offset_m, tile.shape.radius_m, 10),
                 static_cast<float>(dot(offset_m, offset_m))};
    if constexpr (dwelling) dwells[k][thread].value = dwell_of(a.job, tile, place, k % columns, k / columns);
  }
  const auto doubt_m = static_cast<float>(1e-6 * tile.shape.radius_m);

  ThreadSums<columns> sums{};
#pragma unroll 1
  for (int index = 0; index < block.count; ++index) {
    const GeneralPulse p = pulses[index];
    if (p.coverage == Coverage::none) continue;
    const float4* line = block.bins + std::int64_t{index} * block.stride_bins * (high ? 2 : 1);
    const float pulse = dwelling ? pulse_in_tile(tile, block.pulses[index]) : 0;
    const auto weight = [&](int k) {
      return dwelling ? exact_dwell_weight(a.job, dwells[k][thread].value, pulse) : 1.0F;
    };
    float position = 0;
    if (p.coverage == Coverage::full && !p.needs_double) {
#pragma unroll
      for (int k = 0; k < pixel_count; ++k) {
        add_bin<high>(sums[k / columns][k % columns], line, locate_in_floats(p, pixels[k], position),
                      p.steps_per_bin, weight(k));
      }
      continue;
    }
#pragma unroll
    for (int k = 0; k < pixel_count; ++k) {
      BinPlace at{};
      bool doubtful = true;
      if (!p.needs_double) {
        const SplitVec& d = pixels[k].offset_m;
        at = locate_in_floats(p, pixels[k], position);
        const float gate_bins = p.limits.inside_gate(position);
        const float beam_m = p.limits.inside_beam_m(a.beam_sine, a.beam_cosine, d.leading.x + d.rest.x,
                                                    d.leading.y + d.rest.y);
        if (gate_bins < -p.doubt_bins || beam_m < -doubt_m) continue;
        doubtful = gate_bins <= p.doubt_bins || beam_m <= doubt_m;
      }
      if (doubtful)
        at = locate_in_double(block.pulses[index], a.job.beam,
                              pixel_position_m(a.job, place, k % columns, k / columns));
      if (at.bin >= 0) add_bin<high>(sums[k / columns][k % columns], line, at, p.steps_per_bin, weight(k));
    }
  }
  add_to_image(a.job, place, sums);
}

}  // namespace

void backproject_general(const TileJob& job, const Precision& precision, cudaStream_t stream) {
  const auto plain =
      precision.high ? backproject_general_kernel<true, false> : backproject_general_kernel<false, false>;
  const auto dwelling =
      precision.high ? backproject_general_kernel<true, true> : backproject_general_kernel<false, true>;
  const std::size_t shared_bytes =
      job.surface.dwells == nullptr ? offsetof(GeneralShared, dwells) : sizeof(GeneralShared);
  launch(job.listed == nullptr ? "backprojecting any grid" : "backprojecting leaves",
         job.surface.dwells == nullptr ? plain : dwelling,
         {dim3(job.tile_count), tile_threads, shared_bytes, stream},
         {job, precision, static_cast<float>(job.beam.sine), static_cast<float>(job.beam.cosine)});
}

}  // namespace echoform::cuda
