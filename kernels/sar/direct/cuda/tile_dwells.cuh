// The azimuth window where each pixel lays it over its own dwell.
#pragma once

#include "kernels/sar/direct/cuda/tile_threads.cuh"

namespace echoform::cuda {

__device__ inline float taper_at(const TileJob& job, float u) {
  const float place = fminf(fabsf(u), 1) * taper_steps;
  const float rounded = (place - 0.5F) + rounding_constant;
  const float2 step =
      __ldg(reinterpret_cast<const float2*>(job.taper) + (__float_as_int(rounded) - index_bias));
  return fmaf(step.y, place - (rounded - rounding_constant), step.x);
}

/// A tile's pixels meet a pulse at nearly the same u, so a parabola in u gives all their weights.
struct alignas(16) TaperFit {
  float c0, c1, c2;
  float pulse;  // counted from the first that the tile uses

  [[nodiscard]] __device__ float at(float u) const { return fmaf(fmaf(c2, u, c1), u, c0); }
};

__device__ inline float pulse_in_tile(const Tile& tile, const ProfilePulse& pulse) {
  return static_cast<float>(pulse.number - tile.dwells.any_first);
}

/// Returns the path for a pulse whose beam and gate hold all of the tile.
__device__ inline TilePath fit_taper(const TileJob& job, const Tile& tile, const ProfilePulse& pulse,
                                     TaperFit& fit) {
  const DwellBounds& d = tile.dwells;
  const std::int32_t n = pulse.number;
  fit = {0, 0, 0, pulse_in_tile(tile, pulse)};
  if (d.all_end - d.all_first < 2) return TilePath::edge;
  const auto u_of = [&](std::int32_t first, std::int32_t end) {
    return __fdividef(static_cast<float>((n - first) + (n - end)),
                      static_cast<float>(end - first) + job.taper_extra_pulses);
  };
  // The later a dwell starts or ends, the lower its u.
  const float low = fmaxf(u_of(d.all_first, d.any_end), -1);
  const float high = fminf(u_of(d.any_first, d.all_end), 1);
  const float half = fmaxf(0.5F * (high - low), 0.005F);
  const float middle = fminf(fmaxf(0.5F * (high + low), half - 1), 1 - half);

  // Through Chebyshev's nodes. Its error then peaks at the ends, and halfway to them.
  const float step = 0.866F * half;
  const float before = taper_at(job, middle - step);
  const float here = taper_at(job, middle);
  const float after = taper_at(job, middle + step);
  const float slope = __fdividef(after - before, 2 * step);
  fit.c2 = __fdividef((after - here) + (before - here), 2 * step * step);
  fit.c1 = slope - 2 * fit.c2 * middle;
  fit.c0 = here - middle * (slope - fit.c2 * middle);
  float miss = 0;
#pragma unroll
  for (int quarter = -2; quarter <= 2; ++quarter) {
    const float u = fmaf(0.5F * static_cast<float>(quarter), half, middle);
    if (quarter != 0) miss = fmaxf(miss, fabsf(fit.at(u) - taper_at(job, u)));
  }
  constexpr float most_miss = 5e-4F;
  if (!(miss <= most_miss)) return TilePath::edge;
  return d.all_use(n) ? TilePath::whole : TilePath::dwell_edge;
}

__device__ inline PixelDwell dwell_of(const TileJob& job, const Tile& tile, const ThreadPlace& place, int i,
                                      int j) {
  const std::int64_t pixel =
      (place.tile_row + place.row_at(j)) * job.surface.grid.columns + place.tile_column + place.column_at(i);
  return PixelDwell::of(job.surface.dwells[pixel], tile.dwells.any_first, job.taper_extra_pulses,
                        job.taper_stretch);
}

__device__ inline float exact_dwell_weight(const TileJob& job, PixelDwell dwell, float pulse) {
  const float from_centre = pulse - dwell.centre;
  const float weight = taper_at(job, from_centre * dwell.scale);
  return from_centre >= -dwell.half_count && from_centre < dwell.half_count ? weight : 0;
}

/// A dwell that is not stretched, in the form that costs least: u = scale pulse + offset.
struct LinearDwell {
  float scale, offset, limit;

  __device__ static LinearDwell of(PixelDwell dwell) {
    if (dwell.scale == 0) return {1, 0.5F - dwell.centre, dwell.half_count};  // a lone pulse is at u = 0
    return {dwell.scale, -dwell.centre * dwell.scale, dwell.half_count * dwell.scale};
  }

  template <TilePath path>
  [[nodiscard]] __device__ float weight(const TileJob& job, const TaperFit& fit) const {
    const float u = fmaf(fit.pulse, scale, offset);
    const float value = path == TilePath::edge ? taper_at(job, u) : fit.at(u);
    // A quarter of a pulse on, none lies near either limit.
    return path == TilePath::whole || fabsf(fmaf(0.25F, scale, u)) < limit ? value : 0;
  }
};

}  // namespace echoform::cuda
