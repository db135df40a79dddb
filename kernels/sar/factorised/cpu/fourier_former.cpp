#include "kernels/sar/factorised/cpu/fourier_former.hpp"

#include <omp.h>

namespace echoform::cpu {

using tree::FourierFormat;
using tree::run_frequencies;

FourierFormer::FourierFormer(const tree::TreeJob& tree, const tree::FourierPlan& plan, Target target,
                             std::complex<float>* image)
    : tree_(tree),
      plan_(plan),
      line_kernels_(line_kernels(target)),
      kernels_(fourier_kernels(target)),
      image_(image),
      workers_(tree.threads) {
  const FourierFormat& format = plan.format;
  for (Worker& worker : workers_) {
    worker.line.resize(std::size_t{2} * format.bins);
    worker.planes.resize(cell_stride(format) * 2 * run_frequencies);
    worker.from.resize(std::max(format.bins + run_frequencies, format.cells));
    worker.padded.resize(format.columns);
    worker.to.resize(
        std::max<std::int64_t>({format.bins, format.columns, cell_stride(format) * run_frequencies}));
  }
  const auto planned = [&](std::int32_t size, Values& from, int sign) {
    return make_fftw_plan(fftwf_plan_dft_1d, size, as_fftw(from.data()), as_fftw(workers_[0].to.data()),
                          sign);
  };
  to_frequencies_ = planned(format.bins, workers_[0].from, FFTW_FORWARD);
  to_rows_ = planned(format.cells, workers_[0].from, FFTW_BACKWARD);
  to_columns_ = planned(format.columns, workers_[0].padded, FFTW_BACKWARD);
}

void FourierFormer::transform_line(const Leaf& leaf, std::int32_t line, Worker& worker) const {
  const FourierFormat& format = plan_.format;
  const tree::TileLines& stored = leaf.branch.child;
  const tree::ShiftFilter& filter = tree_.lines.format.filter;
  const auto [first, count, resampling] =
      tree::Stretching::of(format, leaf.lines[line], stored.half_bins, filter.taps);
  line_kernels_.resample(filter, resampling, leaf.samples + 2 * stored.start_of(leaf.lines[line].line),
                         stored.stride_bins, worker.line.data(), format.bins, count);
  kernels_.interleave(worker.line.data(), &worker.line[format.bins], count, &worker.from[first]);
  std::fill_n(worker.from.begin(), first, 0);
  std::fill_n(worker.from.begin() + first + count, first, 0);
  fftwf_execute_dft(to_frequencies_.get(), as_fftw(worker.from.data()), as_fftw(worker.to.data()));
  const std::int32_t half = format.frequencies / 2;
  std::complex<float>* kept = leaf.spectra + std::ptrdiff_t{line} * format.frequencies;
  std::copy_n(worker.to.data(), half, std::copy_n(&worker.to[format.bins - half], half, kept));
}

void FourierFormer::transform_run(const Leaf& leaf, std::int32_t first_frequency, Worker& worker) const {
  const FourierFormat& format = plan_.format;
  const std::ptrdiff_t stride = cell_stride(format);
  kernels_.spread(plan_, leaf.lines, leaf.spectra, first_frequency, worker.planes.data());
  for (std::ptrdiff_t k = 0; k < run_frequencies; ++k) {
    kernels_.interleave(&worker.planes[2 * k * stride], &worker.planes[(2 * k + 1) * stride], format.cells,
                        worker.from.data());
    fftwf_execute_dft(to_rows_.get(), as_fftw(worker.from.data()), as_fftw(&worker.to[k * stride]));
  }
  constexpr std::int32_t ahead = 8;
  for (std::int32_t row = 0; row < format.rows; ++row) {
    const std::complex<float>* from = &worker.to[FourierFormat::place_of(row, format.rows, format.cells)];
    std::complex<float>* to = leaf.rows + std::ptrdiff_t{row} * format.columns + first_frequency;
    for (int k = 0; k < run_frequencies && row + ahead < format.rows; k += 8)
      __builtin_prefetch(to + std::ptrdiff_t{ahead} * format.columns + k, 1);
#pragma GCC unroll 16
    for (std::ptrdiff_t k = 0; k < run_frequencies; ++k) to[k] = from[k * stride];
  }
}

void FourierFormer::transform_row(const Leaf& leaf, std::int32_t row, Worker& worker) const {
  const FourierFormat& format = plan_.format;
  std::complex<float>* values = leaf.rows + std::ptrdiff_t{row} * format.columns;
  const std::int32_t half = format.frequencies / 2;
  const auto raised = [gain = plan_.row_gains[row]](std::complex<float> value) { return value * gain; };
  std::transform(values, values + half, &worker.padded[format.columns - half], raised);
  std::transform(values + half, values + format.frequencies, worker.padded.begin(), raised);
  fftwf_execute_dft(to_columns_.get(), as_fftw(worker.padded.data()), as_fftw(values));
}

void FourierFormer::add_group(const std::vector<Leaf>& leaves) {
  const FourierFormat& format = plan_.format;
  const auto count = static_cast<std::int32_t>(leaves.size());
  const std::int32_t runs = format.frequencies / run_frequencies;
  std::int32_t rows = 0;
  for (const Leaf& leaf : leaves) rows = std::max(rows, static_cast<std::int32_t>(leaf.branch.window.rows));
#pragma omp parallel num_threads(tree_.threads)
  {
    Worker& worker = workers_[omp_get_thread_num()];
#pragma omp for schedule(guided, 4)
    for (std::int32_t i = 0; i < count * format.lines; ++i)
      transform_line(leaves[i / format.lines], i % format.lines, worker);
#pragma omp for schedule(guided)
    for (std::int32_t i = 0; i < count * runs; ++i)
      transform_run(leaves[i / runs], i % runs * run_frequencies, worker);
#pragma omp for schedule(guided, 4)
    for (std::int32_t i = 0; i < count * format.rows; ++i)
      transform_row(leaves[i / format.rows], i % format.rows, worker);
#pragma omp for schedule(guided, 4)
    for (std::int32_t i = 0; i < count * rows; ++i) {
      const Leaf& leaf = leaves[i / rows];
      const PixelWindow& window = leaf.branch.window;
      if (i % rows >= window.rows) continue;
      std::complex<float>* pixels =
          image_ + (window.first_row + i % rows) * tree_.job.image_columns() + window.first_column;
      kernels_.add_pixels(format, leaf.places, leaf.rows, i % rows, std::span(pixels, window.columns));
    }
  }
}

void FourierFormer::add(const tree::BranchBatch& batch, const float* lines) {
  const FourierFormat& format = plan_.format;
  // So few at a time that they stay in the cache from step to step.
  const std::int64_t samples = format.samples();
  const std::int64_t group = std::clamp<std::int64_t>((std::int64_t{1} << 17) * tree_.threads / samples, 1,
                                                      std::ssize(batch.branches));
  spectra_.reserve(group * samples);
  rows_.reserve(group * samples);
  std::vector<Leaf> leaves;
  for (std::int64_t i = 0; i < std::ssize(batch.branches); ++i) {
    const std::ptrdiff_t number = batch.fourier_leaves[i];
    leaves.push_back({batch.branches[i], lines, &plan_.lines[number * format.lines], plan_.places[number],
                      spectra_.data() + i % group * samples, rows_.data() + i % group * samples});
    if (std::ssize(leaves) < group && i + 1 < std::ssize(batch.branches)) continue;
    add_group(leaves);
    leaves.clear();
  }
}

}  // namespace echoform::cpu
