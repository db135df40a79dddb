#include "host/sar/focus/coarse_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/sar/focus/patches.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/resolution.hpp"
#include "kernels/autofocus/contrast_fit.hpp"
#include "kernels/autofocus/map_drift.hpp"
#include "kernels/autofocus/phase_trend.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

constexpr std::int64_t most_column_layers = 2048;
constexpr std::int64_t fewest_column_layers = 32;
constexpr std::int64_t max_column_bytes = std::int64_t{256} << 20;

// A column's place, with what takes its rough image back to the grid.
struct ColumnPlace {
  double column, row;            // of its middle, in the image's pixels
  Vec3d middle_m, line_m;        // the second is from one line to the next
  Vec3d across_m;                // the way to where each pulse is a whole turn ahead of the last
  std::array<Vec3d, 2> pixel_m;  // the steps to the next column and row
  PulseSpan dwell;
  std::int64_t pulses;
  double blur_per_cell;
};

std::optional<ColumnPlace> place_column(const SarJob& job, const Relief& relief, const Grid& patch) {
  const Grid& grid = job.surface.grid;
  Surface level = job.surface;
  level.grid = {1, 1, patch.x(patch.columns / 2), patch.y(patch.rows / 2), grid.x_spacing, grid.y_spacing};
  const ReliefSurface raised = relief.raise(level);
  const PulseReach reaches(job, raised.surface, level.whole());
  std::vector<const Pulse*> seen;
  for (std::int64_t i = 0; i < std::ssize(job.pulses); ++i) {
    if (reaches(i)) seen.push_back(&job.pulses[i]);
  }
  if (std::ssize(seen) < fewest_column_layers) return std::nullopt;

  ColumnPlace place{(level.grid.x_first - grid.x_first) / grid.x_spacing,
                    (grid.y_first - level.grid.y_first) / grid.y_spacing, raised.surface.position_m(0, 0)};
  place.pixel_m = {level.position_m(1, 0) - level.position_m(0, 0),
                   level.position_m(0, 1) - level.position_m(0, 0)};
  place.dwell = raised.dwells.empty() ? PulseSpan{} : raised.dwells.front();
  place.pulses = std::ssize(seen);
  const Vec3d up = cross(place.pixel_m[0], place.pixel_m[1]);
  const auto level_slope = [&](std::size_t i) {
    const Vec3d slope = path_slope(*seen[i], place.middle_m);
    return slope - dot(slope, up) / dot(up, up) * up;
  };
  const auto [low, high] = band_cycles_per_m(job.signal, *seen[seen.size() / 2]);
  const Vec3d along = level_slope(seen.size() / 2);
  const Vec3d sideways = cross(up, along);
  const std::size_t step = seen.size() / 8;
  const double turns =
      (low + high) / 2 *
      dot(level_slope(seen.size() / 2 + step) - level_slope(seen.size() / 2 - step), sideways) /
      static_cast<double>(2 * step);
  place.line_m = 1 / (std::abs(high - low) * dot(along, along)) * along;
  place.across_m = 1 / turns * sideways;
  place.blur_per_cell = std::abs(2 * (high - low) / (high + low));
  // Seen from straight above or from one spot, there is no range or no aperture.
  return length(place.line_m) < 1e6 && length(place.across_m) < 1e9 ? std::optional(place) : std::nullopt;
}

class CoarseFocus {
 public:
  CoarseFocus(const SarJob& job, const Former& former, std::vector<ColumnPlace> places,
              std::int64_t capture_pulses)
      : job_(job), former_(former), places_(std::move(places)), capture_pulses_(capture_pulses) {
    for (const ColumnPlace& place : places_) {
      for (std::int64_t line = 0; line < column_lines; ++line) {
        points_m_.push_back(place.middle_m + static_cast<double>(line - middle_line) * place.line_m);
        if (place.dwell.count > 0) dwells_.push_back(place.dwell);
      }
    }
    job_.surface = {.grid = {column_lines, std::ssize(places_)},
                    .points_m = points_m_.data(),
                    .dwells = dwells_.empty() ? nullptr : dwells_.data()};
    std::ranges::fill(job_.dwell_taper.steps, TaperStep{1, 0});
    job_.dwell_taper.level = true;
    job_.accuracy = Accuracy::standard;
    const std::int64_t fitting =
        std::min(former.limits.image_bytes, max_column_bytes) / (16 * std::ssize(points_m_));
    job_.layer_pulses =
        std::max(divide_up(std::ranges::max(places_, {}, &ColumnPlace::pulses).pulses, most_column_layers),
                 divide_up(std::ssize(job.pulses), std::max<std::int64_t>(fitting, 1)));
    strip_ = 5 * std::ranges::max(places_, {}, &ColumnPlace::pulses).pulses < 4 * std::ssize(job.pulses);
    job_.progress = [&job](double /*share_done*/) { job.progress(0); };
  }

  CoarseEstimate run() {
    CoarseEstimate estimate{.phases_rad = std::vector<double>(capture_pulses_)};
    Fit best = fit({});
    if (best.columns.empty()) return {.has_points = true, .phases_rad = estimate.phases_rad};
    estimate.has_contrast = best.contrast.is_real();
    if (!estimate.has_contrast) std::ranges::fill(best.layer_rad, 0);
    estimate.phases_rad = for_each_pulse(best.layer_rad);

    // Each round leaves the echoes nearer to their ranges, and so finds more.
    for (int round = 0; round < 3 && moved_cells(best.layer_rad) > 0.05; ++round) {
      Fit shifted = fit(as_shifts(estimate.phases_rad));
      if (shifted.columns.size() != best.columns.size() ||
          shifted.contrast.nats <= (strip_ ? 0.997 : 1.003) * best.contrast.nats)
        break;
      const std::vector<double> more_rad = for_each_pulse(shifted.layer_rad);
      std::ranges::transform(estimate.phases_rad, more_rad, estimate.phases_rad.begin(), std::plus());
      estimate.shifts = as_shifts(estimate.phases_rad);
      best = std::move(shifted);
    }
    std::size_t points = 0;
    for (std::size_t k = 0; k < best.columns.size(); ++k) {
      const ColumnPeak peak = find_peak(best.columns[k], best.layer_rad);
      points += peak.is_point ? 1 : 0;
      estimate.spots.push_back(spot_of(places_[best.places[k]], peak, best.scales[k]));
    }
    estimate.has_points = points > 0;
    if (estimate.has_contrast) estimate.share_of_contrast_with = judge(std::move(best));
    return estimate;
  }

 private:
  static constexpr std::int64_t middle_line = column_lines / 2;

  struct Fit {
    std::vector<RangeColumn> columns;
    std::vector<std::size_t> places;
    std::vector<double> scales;  // of the columns' powers
    std::vector<double> layer_rad;
    Contrast contrast;
  };

  [[nodiscard]] Fit form_columns(const io::Corrections& shifts) const {
    SarJob job = job_;
    if (!shifts.empty()) correct_pulses(job, shifts);
    const std::int64_t layers = job.layers();
    std::vector<std::complex<float>> image(layers * std::ssize(points_m_));
    former_.backend.form(job, image);
    const auto at = [&](std::size_t k, std::int64_t layer, std::int64_t line) {
      return std::complex<double>(image[(k * layers + layer) * column_lines + line]);
    };
    // An azimuth window would leave the ends of the aperture with no say, so the layers are made level.
    std::vector<double> gains(layers);
    for (std::int64_t layer = 0; layer < layers; ++layer) {
      const std::int64_t first = layer * job.layer_pulses;
      const std::int64_t count = job.layer_run(first, std::ssize(job.pulses)).pulses;
      for (std::int64_t i = first; i < first + count; ++i) gains[layer] += std::abs(job.pulses[i].gain);
    }

    Fit fit{.layer_rad = std::vector<double>(layers)};
    for (std::size_t k = 0; k < places_.size(); ++k) {
      std::int64_t first = 0;
      std::int64_t end = layers;
      while (first < end && at(k, first, middle_line) == 0.0) ++first;
      while (first < end && at(k, end - 1, middle_line) == 0.0) --end;
      if (end - first < fewest_column_layers) continue;
      RangeColumn column{first, end - first, places_[k].blur_per_cell};
      double power = 0;
      for (std::int64_t layer = first; layer < end; ++layer) {
        for (std::int64_t line = 0; line < column_lines; ++line)
          power += std::norm(at(k, layer, line) / gains[layer]);
      }
      if (!std::isnormal(power)) continue;
      for (std::int64_t line = 0; line < column_lines; ++line) {
        for (std::int64_t layer = first; layer < end; ++layer)
          column.values.emplace_back(at(k, layer, line) / (gains[layer] * std::sqrt(power)));
      }
      fit.columns.push_back(std::move(column));
      fit.places.push_back(k);
      fit.scales.push_back(power);
    }
    return fit;
  }

  [[nodiscard]] Fit fit(const io::Corrections& shifts) const {
    Fit fit = form_columns(shifts);
    if (fit.columns.empty()) return fit;
    const int threads = former_.limits.threads;
    fit.contrast = measure_contrast(fit.columns, fit.layer_rad, threads);
    // Short parts stay sharp under a large error, and long ones measure best. A step that loses contrast is
    // taken back.
    for (const int parts : {16, 8, 32, 16, 8}) {
      const std::int64_t part_layers = usual_count(fit.columns) / parts;
      for (int round = 0; round < 3 && part_layers >= 8; ++round) {
        std::vector<double> trial_rad = fit.layer_rad;
        const double change_rad = remove_drift(fit.columns, part_layers, trial_rad, threads);
        const Contrast contrast = measure_contrast(fit.columns, trial_rad, threads);
        job_.progress(0);
        if (!(contrast.nats > fit.contrast.nats)) break;
        fit.layer_rad = std::move(trial_rad);
        fit.contrast = contrast;
        if (change_rad < 0.3) break;
      }
    }
    if (fit.contrast.nats < 1.2 * fit.contrast.chance_nats) return fit;
    fit_contrast(fit.columns, fit.layer_rad, threads, [&] { job_.progress(0); });
    // The fit cannot tell whole turns apart.
    unwrap_phases(fit.layer_rad);
    remove_line(fit.layer_rad);
    // A stripmap's beam sweeps across the rough image, and the fit gains by a bend that slows it. Drift does
    // not.
    for (int round = 0; strip_ && round < 2; ++round)
      remove_drift(fit.columns, usual_count(fit.columns) / 4, fit.layer_rad, threads);
    fit.contrast = measure_contrast(fit.columns, fit.layer_rad, threads);
    return fit;
  }

  [[nodiscard]] std::function<double(const std::vector<double>&)> judge(Fit fit) const {
    std::vector<std::int32_t> numbers(fit.layer_rad.size());
    for (std::int64_t layer = 0; layer < std::ssize(numbers); ++layer)
      numbers[layer] = job_.numbers[middle_pulse(job_, layer)];
    return [fit = std::move(fit), numbers,
            threads = former_.limits.threads](const std::vector<double>& more_rad) {
      std::vector<double> layer_rad = fit.layer_rad;
      for (std::size_t layer = 0; layer < numbers.size(); ++layer)
        layer_rad[layer] += more_rad[numbers[layer]];
      return measure_contrast(fit.columns, layer_rad, threads).nats / fit.contrast.nats;
    };
  }

  [[nodiscard]] std::vector<double> for_each_pulse(const std::vector<double>& by_layer) const {
    return spread_over_pulses(job_, by_layer, capture_pulses_);
  }

  // The rms of what a path error with these phases does to the ranges.
  [[nodiscard]] double moved_cells(const std::vector<double>& phases_rad) const {
    double sum = 0;
    for (const double phase_rad : phases_rad) sum += phase_rad * phase_rad;
    return std::sqrt(sum / static_cast<double>(phases_rad.size())) / two_pi * places_.front().blur_per_cell;
  }

  // Along the line of sight, which in a stripmap is the same for all pulses. A steady bend there is taken for
  // a wrong speed, which mends every range at once.
  [[nodiscard]] io::Corrections as_shifts(const std::vector<double>& phases_rad) const {
    const std::int64_t count = std::ssize(job_.pulses);
    Vec3d middle_m;
    for (const ColumnPlace& place : places_)
      middle_m = middle_m + 1 / static_cast<double>(places_.size()) * place.middle_m;
    const auto slope_of = [&](const Pulse& pulse) {
      const auto [low, high] = band_cycles_per_m(job_.signal, pulse);
      return -two_pi * (low + high) / 2 * path_slope(pulse, middle_m);
    };
    const Pulse& abreast = *std::ranges::min_element(
        job_.pulses, {}, [&](const Pulse& p) { return length(p.tx_pos_m - middle_m); });
    const Vec3d sight = slope_of(abreast);
    const Vec3d step_m = 1.0 / (job_.numbers.back() - job_.numbers.front()) *
                         (job_.pulses.back().tx_pos_m - job_.pulses.front().tx_pos_m);
    const auto from_middle = [&](std::int64_t i) {
      return job_.numbers[i] - 0.5 * (job_.numbers.front() + job_.numbers.back());
    };

    std::vector<double> squares(count);
    for (std::int64_t i = 0; i < count; ++i) squares[i] = from_middle(i) * from_middle(i);
    remove_line(squares);
    double bend_rad = 0;
    for (std::int64_t i = 0; i < count; ++i) bend_rad += squares[i] * phases_rad[job_.numbers[i]];
    bend_rad /= std::inner_product(squares.begin(), squares.end(), squares.begin(), 0.0);
    const Vec3d to_antenna_m = abreast.tx_pos_m - middle_m;
    double stretch =
        bend_rad * dot(to_antenna_m, to_antenna_m) / (dot(sight, to_antenna_m) * dot(step_m, step_m));
    if (!strip_ || !(std::abs(stretch) < 0.05)) stretch = bend_rad = 0;

    io::Corrections shifts(capture_pulses_);
    for (std::int64_t i = 0; i < count; ++i) {
      const Vec3d slope = strip_ ? sight : slope_of(job_.pulses[i]);
      shifts[job_.numbers[i]].shift_m =
          (phases_rad[job_.numbers[i]] - bend_rad * squares[i]) / dot(slope, slope) * slope +
          stretch * from_middle(i) * step_m;
    }
    return shifts;
  }

  [[nodiscard]] BrightSpot spot_of(const ColumnPlace& place, const ColumnPeak& peak, double scale) const {
    const Vec3d offset_m = static_cast<double>(peak.line - middle_line) * place.line_m -
                           peak.turns_per_layer / static_cast<double>(job_.layer_pulses) * place.across_m;
    const auto index = [&](double middle, Vec3d pixel_m, std::int64_t size) {
      return std::llround(std::clamp(middle + dot(offset_m, pixel_m) / dot(pixel_m, pixel_m), 0.0,
                                     static_cast<double>(size - 1)));
    };
    return {index(place.column, place.pixel_m[0], size_.columns),
            index(place.row, place.pixel_m[1], size_.rows), peak.power * scale};
  }

  SarJob job_;
  RasterSize size_{job_.surface.grid.columns, job_.surface.grid.rows};  // of the image
  const Former& former_;
  std::vector<ColumnPlace> places_;
  std::int64_t capture_pulses_;
  bool strip_ = false;  // no pixel sees nearly all pulses
  std::vector<Vec3d> points_m_;
  std::vector<PulseSpan> dwells_;
};

}  // namespace

CoarseEstimate estimate_coarsely(const SarJob& job, const Former& former, const std::vector<Grid>& patches,
                                 std::int64_t capture_pulses) {
  std::vector<ColumnPlace> places;
  for (const Grid& patch : patches) {
    if (const auto place = place_column(job, former.relief, patch)) places.push_back(*place);
  }
  // With so few pulses, the sharpener does not have far to go.
  if (places.empty()) return {.has_points = true, .phases_rad = std::vector<double>(capture_pulses)};
  return CoarseFocus(job, former, std::move(places), capture_pulses).run();
}

}  // namespace echoform
