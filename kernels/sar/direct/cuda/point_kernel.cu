// The staged kernel on a map's grid or on terrain, where each pixel has an offset of its own in all three
// axes. A block owns 64 x 32 pixels, and a thread 4 x 2 of them.
#include "kernels/sar/direct/cuda/staged_kernel.cuh"
#include "kernels/sar/ground_map.hpp"

namespace echoform::cuda {
namespace {

template <int terms, bool with_dwells>
struct PointPixels {
  static constexpr bool plane = false;
  static constexpr bool dwelling = with_dwells;
  static constexpr int tile_columns = staged_tile_columns;
  static constexpr int columns = tile_columns / thread_span;
  static constexpr int count = columns * rows_per_thread;
  std::array<float4, count> offsets_m;
  std::array<LinearDwell, count> dwells{};

  __device__ PointPixels(const SeriesArguments& a, const ThreadPlace& place) {
    const Tile& tile = a.job.tiles[blockIdx.x];
#pragma unroll
    for (int k = 0; k < count; ++k) {
      offsets_m[k] = float_offset_m(pixel_offset_m(a.job, tile, place, k % columns, k / columns));
      if constexpr (dwelling)
        dwells[k] = LinearDwell::of(dwell_of(a.job, tile, place, k % columns, k / columns));
    }
  }

  template <TilePath path>
  __device__ void add(const SeriesArguments& a, const StagedShared<dwelling>& shared, int index,
                      ThreadSums<columns>& sums) const {
    const StagedPulse p = shared.pulses[index];
    const TaperFit fit = dwelling ? shared.fits[index] : TaperFit{};
#pragma unroll
    for (int k = 0; k < count; ++k) {
      const float4 d = offsets_m[k];
      const float z = fmaf(p.per_x, d.x, fmaf(p.per_y, d.y, fmaf(p.per_z, d.z, p.per_squared * d.w)));
      add_staged_term<terms, path>(a, shared.windows.data(), p, z, {d.x, d.y},
                                   dwelling ? dwells[k].template weight<path>(a.job, fit) : 1,
                                   sums[k / columns][k % columns]);
    }
  }
};

template <int terms, bool dwelling>
__global__ void __launch_bounds__(tile_threads, 2) backproject_point_kernel(SeriesArguments a) {
  backproject_in_stages<PointPixels<terms, dwelling>>(a);
}

template <bool dwelling>
void launch_points(const char* name, const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  const auto kernel = method.terms == 2 ? backproject_point_kernel<2, dwelling>
                                        : backproject_point_kernel<max_series_terms, dwelling>;
  launch_series(name, kernel, sizeof(StagedShared<dwelling>), job, method, stream);
}

__global__ void __launch_bounds__(tile_threads) place_pixels_kernel(PixelPlacingJob job) {
  const std::int64_t pixel = std::int64_t{blockIdx.x} * tile_threads + threadIdx.x;
  const Surface& s = job.surface;
  if (pixel >= s.grid.pixel_count()) return;
  job.points_m[pixel] = s.map->at(s.grid.x(pixel % s.grid.columns), s.y(pixel / s.grid.columns),
                                  s.heights_m == nullptr ? s.z_m : s.heights_m[pixel]);
}

}  // namespace

void backproject_points(const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  if (job.surface.dwells == nullptr)
    return launch_points<false>("backprojecting a curved grid", job, method, stream);
  launch_points<true>("backprojecting a grid with dwells", job, method, stream);
}

void place_pixels(const PixelPlacingJob& job, cudaStream_t stream) {
  const auto blocks =
      static_cast<unsigned>(divide_up<std::int64_t>(job.surface.grid.pixel_count(), tile_threads));
  launch("placing the pixels", place_pixels_kernel, {dim3(blocks), tile_threads, 0, stream}, job);
}

}  // namespace echoform::cuda
