#include "host/sar/plan/support.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/sar/plan/band.hpp"
#include "host/sar/plan/resolution.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

constexpr std::int64_t most_looks = 256;
constexpr std::int64_t range_looks = 48;

// The run of the job's pulses that reach a pixel. Only its ends are sought.
std::pair<std::int64_t, std::int64_t> run_reaching(const SarJob& job, const PulseReach& reaches,
                                                   DwellBounds dwell) {
  std::int64_t first = job.index_of(dwell.any_first);
  std::int64_t end = std::max(job.index_of(dwell.any_end), first);
  const std::int64_t stride = 1 + (end - first) / 2048;
  while (first + stride < end && !reaches(first) && !reaches(first + stride)) first += stride;
  while (first < end && !reaches(first)) ++first;
  while (first + stride < end && !reaches(end - 1) && !reaches(end - 1 - stride)) end -= stride;
  while (first < end && !reaches(end - 1)) --end;
  return {first, end};
}

}  // namespace

PixelSupport::PixelSupport(const Capture& capture, const SarSettings& settings, const Aperture& aperture,
                           const SarJob& job, const Surface& raised, std::int64_t column, std::int64_t row) {
  const PixelWindow pixel{column, row, 1, 1};
  const PulseReach reaches(job, raised, pixel);
  const DwellBounds dwell = raised.dwell_bounds(pixel);
  const auto [first, end] = run_reaching(job, reaches, dwell);
  if (first == end) return;
  const Vec3d point_m = raised.position_m(column, row);
  const auto look_of = [&](std::int64_t i) {
    const std::int32_t number = job.numbers[i];
    // The job's gain also has the capture's own, which is part of the echo.
    double weight = job.pulses[i].gain / capture.pulses[number].gain;
    if (const double count = dwell.any_end - dwell.any_first; raised.dwells != nullptr && count > 1)
      weight *= job.dwell_taper.at((2.0 * (number - dwell.any_first) - count) /
                                   (count + job.dwell_taper.extra_pulses));
    return Look{path_slope(job.pulses[i], point_m), band_cycles_per_m(capture, number, aperture.band_share),
                weight};
  };
  const std::vector<std::int64_t> chosen = spread_indices(end - first, most_looks);
  for (const std::int64_t i : chosen) {
    if (reaches(first + i)) looks_.push_back(look_of(first + i));
  }

  const Look opening = look_of(first);
  const Look closing = look_of(end - 1);
  const Look middle = look_of((first + end) / 2);
  const auto frequency_of = [](const Look& look) {
    return (look.band_cycles_per_m[0] + look.band_cycles_per_m[1]) / 2;
  };
  centre_ = frequency_of(middle) / 6 *
            (opening.slope + closing.slope + 2 * (middle.slope + look_of((first + end - 1) / 2).slope));
  middle_pulse_ = (job.numbers[first] + job.numbers[end - 1]) / 2.0;
  band_hz_ = {HUGE_VAL, 0};
  for (const Look& look : looks_) {
    for (const double cycles_per_m : look.band_cycles_per_m) {
      const double hz = std::abs(cycles_per_m) * job.signal.speed_m_per_s;
      band_hz_ = {std::min(band_hz_[0], hz), std::max(band_hz_[1], hz)};
    }
    gain_ += look.weight * static_cast<double>(end - first) / static_cast<double>(chosen.size());
  }
  // A range line's amplitude is that of its peak, and a ramp's real tone has half of its own in each sign.
  const auto samples = static_cast<double>(band_samples(capture, job.numbers[(first + end) / 2]));
  const SampleKind kind = job.signal.kind;
  const double used = kind == SampleKind::range_line_complex64 ? aperture.band_share
                                                               : std::round(aperture.band_share * samples);
  range_weights_ =
      Window(settings.range_window)
          .sketch(std::llround(std::max(aperture.band_share * samples * job.signal.band_fraction, 2.0)),
                  range_looks);
  gain_ *= used * (kind == SampleKind::fmcw_int32 ? 0.5 : 1) *
           std::reduce(range_weights_.begin(), range_weights_.end()) /
           static_cast<double>(range_weights_.size());
}

double PixelSupport::width_m(Vec3d along) const {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const Look& look : looks_) {
    for (const double cycles_per_m : look.band_cycles_per_m) {
      low = std::min(low, cycles_per_m * dot(look.slope, along));
      high = std::max(high, cycles_per_m * dot(look.slope, along));
    }
  }
  const auto power_at = [&](double distance_m) {
    std::complex<double> sum;
    for (const Look& look : looks_) {
      const double rad = two_pi * distance_m * dot(look.slope, along);
      const auto [start, stop] = look.band_cycles_per_m;
      const std::complex<double> step =
          std::polar(1.0, rad * (stop - start) / static_cast<double>(range_weights_.size()));
      std::complex<double> across_band;
      for (std::size_t i = range_weights_.size(); i-- > 0;)
        across_band = across_band * step + range_weights_[i];
      sum += look.weight * across_band * std::polar(1.0, rad * start);
    }
    return std::norm(sum);
  };
  const double half = power_at(0) / 2;
  double inside_m = 0;
  double outside_m = 0.4 / (high - low);
  for (int i = 0; i < 20 && power_at(outside_m) > half; ++i)
    inside_m = std::exchange(outside_m, 1.5 * outside_m);
  for (int i = 0; i < 10; ++i)
    (power_at((inside_m + outside_m) / 2) > half ? inside_m : outside_m) = (inside_m + outside_m) / 2;
  return inside_m + outside_m;
}

PixelSupport support_at(const Capture& capture, const SarSettings& settings, const ImagePlan& plan,
                        Vec3d point_m) {
  const Aperture& aperture = plan.choice.middle();
  const PulseSpan dwell = aperture.dwell ? aperture.dwell(point_m) : PulseSpan{};
  const Surface point{.grid = {1, 1}, .points_m = &point_m, .dwells = aperture.dwell ? &dwell : nullptr};
  return {capture, settings, aperture, plan.job, point, 0, 0};
}

SpectrumMap map_spectrum(const Capture& capture, const SarSettings& settings, const ImagePlan& plan) {
  const Grid& grid = settings.grid;
  const MapFrame frame(capture, io::Crs::parse(settings.crs));
  const std::vector<double> no_times;
  const std::vector<double>& times_s = capture.acquisition ? capture.acquisition->times_s : no_times;
  // Gates would bend the polynomials where there is no image to speak of.
  ImagePlan ungated{.choice = plan.choice, .job = plan.job};
  for (Pulse& pulse : ungated.job.pulses) pulse.min_path_m = -1e12, pulse.max_path_m = 1e12;
  const auto last = static_cast<std::int64_t>(capture.pulses.size()) - 1;
  const double pulse_s = times_s.empty() ? 1 : (times_s.back() - times_s.front()) / static_cast<double>(last);
  constexpr double close_turns = 0.004;  // for each pixel

  const std::array<double, 2> half{std::floor(static_cast<double>(grid.columns) / 2),
                                   std::floor(static_cast<double>(grid.rows) / 2)};
  std::optional<Vec3d> known;
  const auto at = [&](double u, double v) {
    const Vec3d place{grid.x_first + (half[0] + u) * grid.x_spacing,
                      grid.y_first - (half[1] + v) * grid.y_spacing, settings.z_m};
    const PixelSupport support = support_at(capture, settings, ungated, frame.to_frame_m(place));
    if (support.empty()) return known.value_or(Vec3d{});
    const auto [x_m, y_m] = frame.axes_m(place);
    const auto before = static_cast<std::size_t>(support.middle_pulse());
    const double time_s =
        times_s.empty() ? 0 : (times_s[before] + times_s[std::lround(support.middle_pulse())]) / 2;
    const Vec3d values{dot(support.centre_cycles_per_m(), x_m) * grid.x_spacing / close_turns,
                       -dot(support.centre_cycles_per_m(), y_m) * grid.y_spacing / close_turns,
                       time_s / pulse_s / 2};
    if (!known) known = values;
    return values;
  };
  at(0, 0);
  const SmoothField field =
      fit_field({-half[0] - 0.5, -half[1] - 0.5, half[0] + 0.5, half[1] + 0.5}, at, 1).field;
  const auto polynomial = [&](double Vec3d::*part, double unit) {
    PixelPolynomial terms(field.terms, std::vector<double>(field.terms));
    for (int i = 0; i < field.terms; ++i) {
      for (int j = 0; j < field.terms; ++j)
        terms[i][j] =
            field.coefficients[i][j].*part * unit * std::pow(field.u_per_x, i) * std::pow(field.v_per_y, j);
    }
    return terms;
  };
  return {polynomial(&Vec3d::x, close_turns), polynomial(&Vec3d::y, close_turns),
          polynomial(&Vec3d::z, 2 * pulse_s)};
}

}  // namespace echoform
