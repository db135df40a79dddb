#include "host/sar/plan/cost.hpp"

#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

// Of all pixel-pulses, the share that lies within gate, beam and dwell: the rest cost next to nothing.
double share_in_use(const SarJob& job, const Relief& relief) {
  constexpr std::int64_t side = 16;
  const Grid& grid = job.surface.grid;
  Surface coarse = job.surface;
  const double dx = grid.x_spacing * static_cast<double>(grid.columns - 1) / side;
  const double dy = grid.y_spacing * static_cast<double>(grid.rows - 1) / side;
  coarse.grid = {side, side, grid.x_first + dx / 2, grid.y_first - dy / 2, dx, dy};
  const ReliefSurface raised = relief.raise(coarse);
  const auto indices = spread_indices(std::ssize(job.pulses), 256);
  double used = 0;
  for (std::int64_t pixel = 0; pixel < side * side; ++pixel) {
    const PulseReach reaches(job, raised.surface, {pixel % side, pixel / side, 1, 1});
    used += static_cast<double>(std::ranges::count_if(indices, reaches));
  }
  return used / static_cast<double>(side * side * std::ssize(indices));
}

}  // namespace

double estimate_seconds(const SarJob& job, const Relief& relief, std::int64_t strips, double time_over_direct,
                        SarBackend& backend) {
  const Grid& grid = job.surface.grid;
  const bool exact = job.accuracy == Accuracy::reference;
  const auto side =
      exact ? 8
            : static_cast<std::int64_t>(std::min(320 * std::sqrt(backend.speed_over_reference()), 2048.0));
  const std::int64_t columns = std::min(side, grid.columns);
  const std::int64_t rows = std::min(side, grid.rows);
  Surface middle = job.surface;
  middle.grid = PixelWindow{(grid.columns - columns) / 2, (grid.rows - rows) / 2, columns, rows}.of(grid);
  const ReliefSurface raised = relief.raise(middle);

  SarJob sample = job_on(job, raised.surface, 1);
  if (sample.pulses.empty()) sample = job;  // which then times little more than range compression
  sample.surface = raised.surface;
  sample.method = Method::direct;
  sample = select_pulses(sample, spread_indices(std::ssize(sample.pulses), 192));
  sample.progress = [&](double /*share_done*/) { job.progress(0); };
  std::vector<std::complex<float>> pixels(columns * rows);
  const SarSeconds seconds = backend.form(sample, pixels).seconds;

  const double pulse_scale =
      static_cast<double>(job.pulses.size()) / static_cast<double>(sample.pulses.size());
  const double pixel_scale = static_cast<double>(grid.pixel_count()) / static_cast<double>(columns * rows);
  // The tree's lines are half as long as the direct kernel's. The check reads the pulses once more.
  const double compression = seconds.range_compression * (job.method == Method::factorised ? 0.4 : 1);
  return pulse_scale * ((seconds.read + compression) * static_cast<double>(strips) + seconds.read +
                        seconds.backprojection * pixel_scale * share_in_use(job, relief) * time_over_direct);
}

tree::TreeCost factorised_cost(const SarJob& job, const Relief& relief, std::int64_t strip_rows,
                               int threads) {
  const Grid& grid = job.surface.grid;
  const std::int64_t columns = std::min<std::int64_t>(32, grid.columns);
  const std::int64_t rows = std::min<std::int64_t>(32, strip_rows);
  // The middle, unless no pulse reaches it.
  for (const auto& [across, down] : {std::pair{2, 2}, {1, 1}, {3, 3}, {1, 3}, {3, 1}, {2, 0}, {2, 4}}) {
    SarJob leaf = job;
    leaf.surface.grid =
        PixelWindow{(grid.columns - columns) * across / 4, (grid.rows - rows) * down / 4, columns, rows}.of(
            grid);
    const ReliefSurface raised = relief.raise(leaf.surface);
    leaf.surface = raised.surface;
    if (const auto cost = tree::estimate_cost(leaf, {grid.columns, strip_rows}, threads)) return *cost;
  }
  return {};
}

}  // namespace echoform
