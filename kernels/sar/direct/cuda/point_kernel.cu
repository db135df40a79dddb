// The series kernel on a map's grid or on terrain, where each pixel has an offset of its own in all three
// axes. That takes more registers, so a block owns 32 x 32 pixels, and a thread 2 x 2 of them.
#include "kernels/sar/direct/cuda/series_kernel.cuh"
#include "kernels/sar/ground_map.hpp"

namespace echoform::cuda {
namespace {

template <int terms, bool dwelling>
struct PointPixels {
  static constexpr int tile_columns = general_tile_columns;
  static constexpr int columns = tile_columns / thread_span;
  static constexpr int count = columns * rows_per_thread;
  std::array<float4, count> offsets_m;  // w is the square of the length
  ThreadDwells<columns> dwells{};

  __device__ PointPixels(const SeriesArguments& a, const ThreadPlace& place) {
    const Vec3d centre_m = a.job.tiles[a.job.first_tile + blockIdx.x].centre_m;
#pragma unroll
    for (int k = 0; k < count; ++k) {
      const Vec3d d = a.job.surface.stored_position_m(place.tile_column + place.column_at(k % columns),
                                                      place.tile_row + place.row_at(k / columns)) -
                      centre_m;
      float4& offset = offsets_m[k];
      offset = {static_cast<float>(d.x), static_cast<float>(d.y), static_cast<float>(d.z), 0};
      offset.w = fmaf(offset.x, offset.x, fmaf(offset.y, offset.y, offset.z * offset.z));
    }
    if constexpr (dwelling) dwells.load(a.job, place);
  }

  template <bool edge>
  __device__ void add(const SeriesArguments& a, const SeriesShared& shared, const SeriesPulse& stored,
                      ThreadSums<columns>& sums) const {
    const SeriesPulse p = stored;
    const auto index = static_cast<int>(&stored - shared.pulses.data());
    const float pulse = dwelling ? dwells.pulse_at(a.job, index) : 0;
#pragma unroll
    for (int k = 0; k < count; ++k) {
      const float4 d = offsets_m[k];
      const float z = fmaf(p.per_x, d.x, fmaf(p.per_y, d.y, fmaf(p.per_z, d.z, p.per_squared * d.w)));
      add_series_term<terms, edge>(a, shared, p, z, {d.x, d.y}, dwelling ? dwells.weight(a.job, k, pulse) : 1,
                                   sums[k / columns][k % columns]);
    }
  }
};

template <int terms, bool dwelling>
__global__ void __launch_bounds__(tile_threads, dwelling ? 3 : 4)
    backproject_point_kernel(SeriesArguments a) {
  backproject_by_series<PointPixels<terms, dwelling>>(a);
}

template <int terms>
auto point_kernel_for(const Surface& surface) {
  return surface.dwells == nullptr ? backproject_point_kernel<terms, false>
                                   : backproject_point_kernel<terms, true>;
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
  launch_series(
      "backprojecting a curved grid",
      method.terms == 2 ? point_kernel_for<2>(job.surface) : point_kernel_for<max_series_terms>(job.surface),
      job, method, stream);
}

void place_pixels(const PixelPlacingJob& job, cudaStream_t stream) {
  const auto blocks =
      static_cast<unsigned>(divide_up<std::int64_t>(job.surface.grid.pixel_count(), tile_threads));
  launch("placing the pixels", place_pixels_kernel, {dim3(blocks), tile_threads, 0, stream}, job);
}

}  // namespace echoform::cuda
