#include "host/sar/form/finishing.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/sar/job_parts.hpp"

namespace echoform {

PixelPolynomial baseband_turns(const SpectrumMap& spectrum, bool only_linear) {
  // Along the middle row, and then down each column.
  const std::size_t terms = only_linear ? 1 : spectrum.turns_per_column.size();
  PixelPolynomial turns(terms + 1, std::vector<double>(terms + 1));
  for (std::size_t i = 0; i < terms; ++i) {
    turns[i + 1][0] = spectrum.turns_per_column[i][0] / static_cast<double>(i + 1);
    for (std::size_t j = 0; j < terms; ++j)
      turns[i][j + 1] = spectrum.turns_per_row[i][j] / static_cast<double>(j + 1);
  }
  return turns;
}

Finishing::Finishing(const Grid& whole, const Grid& part, PixelPolynomial turns, int threads)
    : grid_(part),
      threads_(threads),
      turns_(std::move(turns)),
      first_u_(std::round((part.x_first - whole.x(whole.columns / 2)) / part.x_spacing)),
      first_v_(std::round((whole.y(whole.rows / 2) - part.y_first) / part.y_spacing)) {}

Finishing::Finishing(const Capture& capture, const SarSettings& settings, const ImagePlan& plan,
                     PixelPolynomial turns)
    : Finishing(settings.grid, plan.job.surface.grid, std::move(turns), plan.limits.threads) {
  if (!settings.normalise) return;
  constexpr std::int64_t most_points = 97;
  lattice_ = {std::min(grid_.columns, most_points), std::min(grid_.rows, most_points)};
  const auto step = [](std::int64_t pixels, std::int64_t points) {
    return points > 1 ? static_cast<double>(pixels - 1) / static_cast<double>(points - 1) : 1;
  };
  Surface level = plan.job.surface;
  level.grid = {lattice_.columns,
                lattice_.rows,
                grid_.x_first,
                grid_.y_first,
                grid_.x_spacing * step(grid_.columns, lattice_.columns),
                grid_.y_spacing * step(grid_.rows, lattice_.rows)};
  gains_.resize(level.grid.pixel_count());
  // Sub-apertures are averaged in power.
  const std::vector<std::int64_t> chosen = spread_indices(std::ssize(plan.choice.apertures), 16);
  for (const std::int64_t index : chosen) {
    const Aperture& aperture = plan.choice.apertures[index];
    const SarJob job = plan.job_of(aperture);
    const ReliefSurface raised = plan.relief.with_dwell(aperture.dwell).raise(level);
#pragma omp parallel for schedule(dynamic, 16) num_threads(threads_)
    for (std::int64_t i = 0; i < std::ssize(gains_); ++i) {
      const PixelSupport support(capture, settings, aperture, job, raised.surface, i % lattice_.columns,
                                 i / lattice_.columns);
      gains_[i] += support.gain() * support.gain() / static_cast<double>(chosen.size());
    }
  }
  for (double& gain : gains_) gain = std::sqrt(gain);
}

void Finishing::finish_row(std::int64_t row, std::span<std::complex<float>> pixels) const {
  std::vector<double> along(turns_.size());
  for (std::size_t i = 0; i < turns_.size(); ++i) {
    for (std::size_t j = turns_[i].size(); j-- > 0;)
      along[i] = along[i] * (first_v_ + static_cast<double>(row)) + turns_[i][j];
  }
  for (std::int64_t column = 0; column < grid_.columns && !along.empty(); ++column) {
    double turns = 0;
    for (std::size_t i = along.size(); i-- > 0;)
      turns = turns * (first_u_ + static_cast<double>(column)) + along[i];
    pixels[column] *= std::polar(1.0F, static_cast<float>(two_pi * (std::floor(turns) - turns)));
  }
  const auto place = [](std::int64_t pixel, std::int64_t count, std::int64_t points) {
    const double at =
        static_cast<double>(pixel * (points - 1)) / static_cast<double>(std::max<std::int64_t>(count - 1, 1));
    const auto before = static_cast<std::int64_t>(at);
    return std::tuple(before, std::min(before + 1, points - 1), at - static_cast<double>(before));
  };
  if (gains_.empty()) return;
  const auto [above, below, down] = place(row, grid_.rows, lattice_.rows);
  for (std::int64_t column = 0; column < grid_.columns; ++column) {
    const auto [left, right, across] = place(column, grid_.columns, lattice_.columns);
    // Points that no pulse reaches have no say, or the pixels beside a gate's end would blaze.
    double sum = 0;
    double weights = 0;
    for (int corner = 0; corner < 4; ++corner) {
      const double gain =
          gains_[(corner < 2 ? above : below) * lattice_.columns + (corner % 2 == 0 ? left : right)];
      const double weight =
          gain > 0 ? (corner < 2 ? 1 - down : down) * (corner % 2 == 0 ? 1 - across : across) : 0;
      sum += weight * gain;
      weights += weight;
    }
    pixels[column] *= static_cast<float>(sum > 0 ? weights / sum : 0);
  }
}

StripSink Finishing::before(StripSink sink) {
  return [this, next = std::move(sink)](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    if (first_row == 0) statistics_ = {};
    const std::int64_t total = std::ssize(strip) / grid_.columns;
    const std::int64_t step = std::clamp<std::int64_t>((4 << 20) / grid_.columns, 1, 256);
    std::vector<std::complex<float>> pixels;
    for (std::int64_t done = 0; done < total; done += step) {
      const std::int64_t rows = std::min(step, total - done);
      const auto part = strip.subspan(done * grid_.columns, rows * grid_.columns);
      pixels.assign(part.begin(), part.end());
#pragma omp parallel for num_threads(threads_)
      for (std::int64_t row = 0; row < rows; ++row)
        finish_row(first_row + done + row, std::span(pixels).subspan(row * grid_.columns, grid_.columns));
      statistics_.merge(measure_image(pixels, threads_), (first_row + done) * grid_.columns);
      next(first_row + done, pixels);
    }
  };
}

}  // namespace echoform
