// A thread owns one sample of a step's result and gathers its terms in order: no atomics, so sums repeat
// exactly.
#include "kernels/sar/factorised/cuda/fourier_kernels.hpp"
#include "kernels/sar/factorised/cuda/line_maths.cuh"

namespace echoform::cuda {
namespace {

using tree::FourierFormat;

// A block is a square of samples. Two steps read down columns, and its rows then share each sector that is
// read.
constexpr int square_side = 16;

struct SquarePlace {
  int column, row;
};

__device__ inline SquarePlace square_place() {
  return {static_cast<int>(blockIdx.x * square_side + threadIdx.x % square_side),
          static_cast<int>(blockIdx.y * square_side + threadIdx.x / square_side)};
}

// Of this block's leaf, in a step with so many rows and columns.
__device__ inline std::int64_t sample_of(int row, int rows, int column, int columns) {
  return (std::int64_t{blockIdx.z} * rows + row) * columns + column;
}

__device__ inline const tree::FourierLine* leaf_lines(const FourierJob& job) {
  return job.lines + std::int64_t{job.numbers[blockIdx.z]} * job.format.lines;
}

// For the bins of one line in a block, so that no thread needs a double.
struct StretchedRun {
  std::int64_t first_sample;
  std::int32_t first, end;
  float fraction, drift, turns, turns_per_bin;
};

constexpr int run_threads = 128;

__global__ void __launch_bounds__(run_threads) stretch_kernel(FourierJob job) {
  const FourierFormat& format = job.format;
  const int line = static_cast<int>(blockIdx.y);
  const int first_bin = static_cast<int>(blockIdx.x) * run_threads;
  StretchedRun& run = shared_memory<StretchedRun>();
  if (threadIdx.x == 0) {
    const tree::TileLines& stored = job.branches[blockIdx.z].child;
    const tree::FourierLine own = leaf_lines(job)[line];
    const auto whole = tree::Stretching::of(format, own, stored.half_bins, job.line_filter.taps);
    const tree::Resampling& resampling = whole.resampling;
    const double position = resampling.first_bin + (first_bin - whole.first) * resampling.bins_per_bin;
    const double turns = resampling.first_turns + (first_bin - whole.first) * resampling.turns_per_bin;
    run = {stored.start_of(own.line) + static_cast<std::int64_t>(floor(position)) - job.line_filter.before(),
           whole.first,
           whole.first + whole.count,
           static_cast<float>(position - floor(position)),
           static_cast<float>(resampling.bins_per_bin - 1),
           static_cast<float>(turns - rint(turns)),
           static_cast<float>(resampling.turns_per_bin)};
  }
  __syncthreads();
  const int thread = static_cast<int>(threadIdx.x);
  const int bin = first_bin + thread;
  if (bin >= format.bins) return;
  float2 sum{0, 0};
  if (bin >= run.first && bin < run.end) {
    const float drift = fmaf(static_cast<float>(thread), run.drift, run.fraction);
    const float2* from = job.from + (run.first_sample + thread + static_cast<int>(floorf(drift)));
#pragma unroll
    for (int k = 0; k < tree::max_taps; ++k) {
      if (k >= job.line_filter.taps) break;
      add_scaled(sum, job.line_filter.tap(k, drift - floorf(drift)), __ldg(from + k));
    }
    sum = times(sum, phasor_of_turns(fmaf(static_cast<float>(thread), run.turns_per_bin, run.turns)));
  }
  job.to[sample_of(line, format.lines, bin, format.bins)] = sum;
}

// Threads of a warp need different taps, which constant memory would serve one by one.
using SpreadingTerms = std::array<std::array<float, tree::spreading_taps>, tree::ShiftFilter::terms>;

__global__ void __launch_bounds__(square_side* square_side) spread_kernel(FourierJob job) {
  const FourierFormat& format = job.format;
  SpreadingTerms& terms = shared_memory<SpreadingTerms>();
  if (const unsigned term = threadIdx.x / tree::spreading_taps; term < tree::ShiftFilter::terms) {
    const unsigned tap = threadIdx.x % tree::spreading_taps;
    terms[term][tap] = format.spreading.filter.coefficients[term][tap];
  }
  __syncthreads();

  const auto [cell, kept] = square_place();
  const tree::FourierLine* lines = leaf_lines(job);
  const float frequency = format.frequency(kept);
  const auto cells = static_cast<float>(format.cells);
  // A line that lands in this cell has its first tap here.
  const int last_landing = cell - format.cells / 2 + format.spreading.filter.before();
  const auto tap_of = [&](float turns) { return last_landing - static_cast<int>(floorf(turns * cells)); };
  int line = 0;
  for (int high = format.lines; line < high;) {
    const int middle = (line + high) / 2;
    const bool short_of_it = tap_of(lines[middle].walk * frequency) >= tree::spreading_taps;
    line = short_of_it ? middle + 1 : line;
    high = short_of_it ? high : middle;
  }
  const int bin = FourierFormat::place_of(kept, format.frequencies, format.bins);
  float2 sum{0, 0};
  for (; line < format.lines; ++line) {
    const float turns = lines[line].walk * frequency;
    const int tap = tap_of(turns);
    if (tap < 0) break;
    const float off_middle = fmaf(turns, cells, static_cast<float>(tap - last_landing) - 0.5F);
    float weight = terms.back()[tap];
#pragma unroll
    for (int term = tree::ShiftFilter::terms - 2; term >= 0; --term)
      weight = fmaf(weight, off_middle, terms[term][tap]);
    add_scaled(sum, weight * format.between_rows.gain(turns),
               __ldg(job.from + sample_of(line, format.lines, bin, format.bins)));
  }
  const float gain = job.frequency_gains[kept];
  job.to[sample_of(kept, format.frequencies, cell, format.cells)] = {sum.x * gain, sum.y * gain};
}

__global__ void __launch_bounds__(square_side* square_side) gather_kernel(FourierJob job) {
  const FourierFormat& format = job.format;
  const auto [column, row] = square_place();
  if (row >= format.rows) return;
  const int kept = (column < format.columns / 2 ? column : column - format.columns) + format.frequencies / 2;
  float2 value{0, 0};
  if (kept >= 0 && kept < format.frequencies) {
    const int cell = FourierFormat::place_of(row, format.rows, format.cells);
    add_scaled(value, job.row_gains[row],
               __ldg(job.from + sample_of(kept, format.frequencies, cell, format.cells)));
  }
  job.to[sample_of(row, format.rows, column, format.columns)] = value;
}

__device__ inline float3 sum_places(const LeafPlaces::Terms& series, int terms, float t) {
  float3 sum = series[terms - 1];
#pragma unroll 1
  for (int i = terms - 2; i >= 0; --i)
    sum = {fmaf(sum.x, t, series[i].x), fmaf(sum.y, t, series[i].y), fmaf(sum.z, t, series[i].z)};
  return sum;
}

using RowSeries = std::array<LeafPlaces::Terms, square_side>;
static_assert(SmoothField::max_terms <= square_side);

__global__ void __launch_bounds__(square_side* square_side) leaf_pixel_kernel(FourierJob job) {
  const FourierFormat& format = job.format;
  const LeafPlaces& places = job.places[job.numbers[blockIdx.z]];
  const auto [column, row] = square_place();
  LeafPlaces::Terms& series = shared_memory<RowSeries>()[row % square_side];
  if (const int term = column % square_side; term < places.terms)
    series[term] = sum_places(places.coefficients[term], places.terms,
                              (static_cast<float>(row) - places.row_centre) * places.v_per_row);
  __syncthreads();

  const PixelWindow& window = job.branches[blockIdx.z].window;
  if (column >= window.columns || row >= window.rows) return;
  const float3 place = sum_places(series, places.terms,
                                  (static_cast<float>(column) - places.column_centre) * places.u_per_column);
  const int left = static_cast<int>(place.x);
  const int top = static_cast<int>(place.y);
  const float across = place.x - static_cast<float>(left);
  const float down = place.y - static_cast<float>(top);
  std::array<float, tree::column_taps> weights;
#pragma unroll
  for (int k = 0; k < tree::column_taps; ++k) weights[k] = format.between_columns.tap(k, across);
  const float2* from = job.from + sample_of(top, format.rows, left, format.columns);
  float2 sum{0, 0};
#pragma unroll
  for (int j = 0; j < tree::row_taps; ++j, from += format.columns) {
    float2 along{0, 0};
#pragma unroll
    for (int k = 0; k < tree::column_taps; ++k) add_scaled(along, weights[k], __ldg(from + k));
    add_scaled(sum, format.between_rows.filter.tap(j, down), along);
  }
  const std::uint32_t plane =
      places.first_turns + column * places.turns_per_column + row * places.turns_per_row;
  add_scaled(job.to[(window.first_row + row) * job.image_columns + window.first_column + column], 1,
             times(sum, phasor_of_turns(float_turns(plane) + place.z)));
}

LaunchShape squares(const FourierJob& job, int columns, int rows, std::size_t shared_bytes,
                    cudaStream_t stream) {
  return {dim3(divide_up(columns, square_side), divide_up(rows, square_side), job.count),
          square_side * square_side, shared_bytes, stream};
}

}  // namespace

void stretch_lines(const FourierJob& job, cudaStream_t stream) {
  const dim3 blocks(divide_up(job.format.bins, run_threads), job.format.lines, job.count);
  launch("stretching lines", stretch_kernel, {blocks, run_threads, sizeof(StretchedRun), stream}, job);
}

void spread_spectra(const FourierJob& job, cudaStream_t stream) {
  static_assert(tree::run_frequencies % square_side == 0, "no thread lies beyond the samples");
  launch("spreading spectra", spread_kernel,
         squares(job, job.format.cells, job.format.frequencies, sizeof(SpreadingTerms), stream), job);
}

void gather_rows(const FourierJob& job, cudaStream_t stream) {
  launch("gathering rows", gather_kernel, squares(job, job.format.columns, job.format.rows, 0, stream), job);
}

void add_leaf_pixels(const FourierJob& job, cudaStream_t stream) {
  launch("interpolating pixels", leaf_pixel_kernel,
         squares(job, job.side, job.side, sizeof(RowSeries), stream), job);
}

}  // namespace echoform::cuda
