// The staged kernel on a flat grid, where s is a part for the column plus a part for the row. A block owns
// 64 x 32 pixels, and a thread 4 x 2 of them.
#include "kernels/sar/direct/cuda/staged_kernel.cuh"

namespace echoform::cuda {
namespace {

template <int terms>
struct PlanePixels {
  static constexpr bool plane = true;
  static constexpr bool dwelling = false;
  static constexpr int tile_columns = staged_tile_columns;
  static constexpr int columns = tile_columns / thread_span;
  std::array<float, columns> x_m;
  std::array<float, rows_per_thread> y_m;

  __device__ PlanePixels(const SeriesArguments& a, const ThreadPlace& place) {
#pragma unroll
    for (int i = 0; i < columns; ++i) {
      x_m[i] = static_cast<float>(2 * place.column_at(i) - (place.columns - 1)) * a.half_x_spacing_m;
    }
#pragma unroll
    for (int j = 0; j < rows_per_thread; ++j) {
      y_m[j] = static_cast<float>(place.rows - 1 - 2 * place.row_at(j)) * a.half_y_spacing_m;
    }
  }

  template <TilePath path>
  __device__ void add(const SeriesArguments& a, const StagedShared<dwelling>& shared, int index,
                      ThreadSums<columns>& sums) const {
    const StagedPulse p = shared.pulses[index];
    std::array<float, columns> column_parts;
#pragma unroll
    for (int i = 0; i < columns; ++i) column_parts[i] = fmaf(p.per_squared, x_m[i], p.per_x) * x_m[i];
#pragma unroll
    for (int j = 0; j < rows_per_thread; ++j) {
      const float per_y = fmaf(p.per_squared, y_m[j], p.per_y);
#pragma unroll
      for (int i = 0; i < columns; ++i) {
        add_staged_term<terms, path>(a, shared.windows.data(), p, fmaf(per_y, y_m[j], column_parts[i]),
                                     {x_m[i], y_m[j]}, 1, sums[j][i]);
      }
    }
  }
};

template <int terms>
__global__ void __launch_bounds__(tile_threads, 4) backproject_flat_kernel(SeriesArguments a) {
  backproject_in_stages<PlanePixels<terms>>(a);
}

}  // namespace

void backproject_flat(const TileJob& job, const SeriesMethod& method, cudaStream_t stream) {
  const auto kernel = method.terms == 2   ? backproject_flat_kernel<2>
                      : method.terms <= 4 ? backproject_flat_kernel<4>
                                          : backproject_flat_kernel<max_series_terms>;
  launch_series("backprojecting a flat grid", kernel, sizeof(StagedShared<false>), job, method, stream);
}

}  // namespace echoform::cuda
