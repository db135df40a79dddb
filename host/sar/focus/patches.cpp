#include "host/sar/focus/patches.hpp"

#include <bitset>
#include <cmath>

#include "host/sar/plan/resolution.hpp"
#include "kernels/autofocus/phase_trend.hpp"
#include "kernels/sar/job_parts.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {
namespace {

constexpr int witness_count = 128;             // pulses that stand for all
constexpr double patch_pixels_per_cell = 1.5;  // power has twice the band of the pixels

struct Candidate {
  Grid patch;
  double power;
  std::bitset<witness_count> seen_by;
  std::vector<double> path_cells;  // from each witness, in cells of range resolution
};

ReliefSurface raise_widened(const Relief& relief, const Surface& level) {
  ReliefSurface raised = relief.raise(level);
  for (PulseSpan& span : raised.dwells)
    span = {span.first - span.count * (focus_widening - 1) / 2, span.count * focus_widening};
  return raised;
}

Candidate examine(const SarJob& job, const Relief& relief, const BrightSpot& spot,
                  const std::vector<std::int64_t>& witnesses) {
  const Grid& grid = job.surface.grid;
  Surface level = job.surface;
  level.grid = PixelWindow{spot.column, spot.row, 1, 1}.of(grid);
  const ReliefSurface raised = raise_widened(relief, level);
  const Vec3d point_m = raised.surface.position_m(0, 0);
  const PulseReach reaches(job, raised.surface, level.whole());
  Candidate candidate{.power = spot.power};
  const Vec3d here_m = level.position_m(0, 0);
  SpectrumBounds spectrum(point_m, {level.position_m(1, 0) - here_m, level.position_m(0, 1) - here_m});
  for (std::size_t w = 0; w < witnesses.size(); ++w) {
    const Pulse& pulse = job.pulses[witnesses[w]];
    candidate.seen_by[w] = reaches(witnesses[w]);
    const auto [low, high] = band_cycles_per_m(job.signal, pulse);
    if (candidate.seen_by[w]) spectrum.include(pulse, {low, high});
    candidate.path_cells.push_back((length(point_m - pulse.tx_pos_m) + length(point_m - pulse.rx_pos_m)) *
                                   (high - low));
  }
  const auto bands = spectrum.widths();

  // In the image's pixels. A patch stays within the image, where the map and the terrain are known.
  constexpr double steps = focus_patch_side - 1;
  const auto place = [&](double band, std::int64_t at, std::int64_t count) {
    const auto last = static_cast<double>(count - 1);
    const double span = std::min(steps / (patch_pixels_per_cell * band), last);
    return std::pair{
        std::clamp(static_cast<double>(at) - span * (focus_patch_side / 2.0) / steps, 0.0, last - span),
        std::max(span, 1e-3) / steps};
  };
  const auto [column, column_step] = place(bands[0], spot.column, grid.columns);
  const auto [row, row_step] = place(bands[1], spot.row, grid.rows);
  candidate.patch = {focus_patch_side,
                     focus_patch_side,
                     grid.x_first + column * grid.x_spacing,
                     grid.y_first - row * grid.y_spacing,
                     column_step * grid.x_spacing,
                     row_step * grid.y_spacing};
  return candidate;
}

bool mostly_overlap(const Grid& a, const Grid& b) {
  constexpr double near_pixels = 0.6 * focus_patch_side;
  return std::abs(a.x_first - b.x_first) < near_pixels * a.x_spacing &&
         std::abs(a.y_first - b.y_first) < near_pixels * a.y_spacing;
}

}  // namespace

std::vector<Grid> choose_patches(const SarJob& job, const Relief& relief,
                                 const std::vector<BrightSpot>& spots, int usual_count) {
  const std::vector<std::int64_t> witnesses = spread_indices(std::ssize(job.pulses), witness_count);
  std::vector<Candidate> candidates;
  double brightest = 0;
  for (const BrightSpot& spot : spots) {
    candidates.push_back(examine(job, relief, spot, witnesses));
    brightest = std::max(brightest, spot.power);
  }

  // Each choice raises the sum of the logarithms of the power that each pulse has to work with. That serves
  // the pulses with the least first.
  std::vector<double> served(witnesses.size(), 1e-3 * brightest);
  const auto gain = [&](const Candidate& candidate) {
    double sum = 0;
    for (std::size_t w = 0; w < served.size(); ++w)
      sum += candidate.seen_by[w] ? std::log1p(candidate.power / served[w]) : 0;
    return sum;
  };
  std::vector<Grid> patches;
  double apertures = 0;
  while (!candidates.empty() && std::ssize(patches) < std::int64_t{4} * usual_count &&
         (std::ssize(patches) < usual_count || 3 * apertures < usual_count)) {
    std::vector<double> gains(candidates.size());
    std::ranges::transform(candidates, gains.begin(), gain);
    const Candidate best = candidates[std::ranges::max_element(gains) - gains.begin()];
    patches.push_back(best.patch);
    apertures += static_cast<double>(best.seen_by.count()) / static_cast<double>(served.size());
    for (std::size_t w = 0; w < served.size(); ++w) served[w] += best.seen_by[w] ? best.power : 0;
    // At one range, a pulse has one echo. Patches that share it add little, and together outvote the others.
    for (Candidate& other : candidates) {
      for (std::size_t w = 0; w < served.size(); ++w) {
        if (best.seen_by[w] && std::abs(other.path_cells[w] - best.path_cells[w]) < 4)
          other.power *= std::pow(0.1, 1 / static_cast<double>(served.size()));
      }
    }
    std::erase_if(candidates,
                  [&](const Candidate& other) { return mostly_overlap(best.patch, other.patch); });
  }
  return patches;
}

std::int64_t middle_pulse(const SarJob& job, std::int64_t layer) {
  const std::int64_t first = layer * job.layer_pulses;
  return first + job.layer_run(first, std::ssize(job.pulses)).pulses / 2;
}

std::vector<double> spread_over_pulses(const SarJob& job, const std::vector<double>& by_layer,
                                       std::int64_t capture_pulses) {
  std::vector<double> values(capture_pulses, std::numeric_limits<double>::quiet_NaN());
  for (std::int64_t layer = 0; layer < job.layers(); ++layer)
    values[job.numbers[middle_pulse(job, layer)]] = by_layer[layer];
  remove_line(values);
  fill_gaps(values);
  return values;
}

PatchRow::PatchRow(const Surface& level, const Relief& relief, const std::vector<Grid>& patches)
    : points_m_(patches.size() * focus_patch_side * focus_patch_side) {
  for (std::int64_t p = 0; p < std::ssize(patches); ++p) {
    Surface patch = level;
    patch.grid = patches[p];
    const ReliefSurface raised = raise_widened(relief, patch);
    if (!raised.dwells.empty()) dwells_.resize(points_m_.size());
    for (std::int64_t row = 0; row < focus_patch_side; ++row) {
      const std::int64_t first = (row * std::ssize(patches) + p) * focus_patch_side;
      raised.surface.positions(0, row, std::span(points_m_).subspan(first, focus_patch_side));
      if (!dwells_.empty())
        std::copy_n(&raised.dwells[row * focus_patch_side], focus_patch_side, &dwells_[first]);
    }
  }
}

Surface PatchRow::surface() const {
  return {.grid = {std::ssize(points_m_) / focus_patch_side, focus_patch_side},
          .points_m = points_m_.data(),
          .dwells = dwells_.empty() ? nullptr : dwells_.data()};
}

}  // namespace echoform
