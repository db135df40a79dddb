#include "host/sar/plan/sweep.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "base/vectors.hpp"
#include "host/sar/plan/resolution.hpp"

namespace echoform {
namespace {

// Where a rising function of 0 to `last` reaches `wanted`, between its steps. It is nearly straight, so most
// guesses follow the chord.
template <class Function>
double place_of(double wanted, const Function& at, std::int32_t last, double low_value, double high_value) {
  if (wanted <= low_value) return 0;
  if (wanted >= high_value) return last;
  std::int32_t low = 0;
  std::int32_t high = last;
  const auto on_chord = [&] { return low + (high - low) * (wanted - low_value) / (high_value - low_value); };
  for (int round = 0; high - low > 1; ++round) {
    const std::int32_t guess =
        round > 3 && round % 2 == 0
            ? (low + high) / 2
            : std::clamp(static_cast<std::int32_t>(std::lround(on_chord())), low + 1, high - 1);
    const double value = at(guess);
    (value <= wanted ? low : high) = guess;
    (value <= wanted ? low_value : high_value) = value;
  }
  return on_chord();
}

double angle_between_rad(Vec3d a, Vec3d b) {
  return std::atan2(a.x * b.y - a.y * b.x, a.x * b.x + a.y * b.y);
}

}  // namespace

Sweep::Sweep(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m)
    : pulses_(pulses.subspan(span.first, span.count)),
      point_m_(point_m),
      middle_slope_(path_slope(pulses_[span.count / 2], point_m)),
      first_(span.first),
      ground_slope_(std::max(length({middle_slope_.x, middle_slope_.y, 0}), 1e-9)) {
  first_rad_ = turn_rad(0);
  last_rad_ = turn_rad(span.count - 1);
  if (last_rad_ >= first_rad_) return;
  sense_ = -1;
  first_rad_ = -first_rad_;
  last_rad_ = -last_rad_;
}

Sweep Sweep::along_any_path(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m) {
  Sweep sweep(pulses, span, point_m);
  // Only ground that has not been swept before counts.
  double turned_rad = 0;
  double least_rad = 0;
  double most_rad = 0;
  Vec3d before = path_slope(sweep.pulses_[0], point_m);
  for (const Pulse& pulse : sweep.pulses_) {
    const Vec3d slope = path_slope(pulse, point_m);
    turned_rad += angle_between_rad(before, slope);
    before = slope;
    least_rad = std::min(least_rad, turned_rad);
    most_rad = std::max(most_rad, turned_rad);
    sweep.table_rad_.push_back(most_rad - least_rad);
  }
  sweep.first_rad_ = 0;
  sweep.last_rad_ = sweep.table_rad_.back();
  return sweep;
}

double Sweep::turn_rad(std::int32_t pulse) const {
  return table_rad_.empty() ? sense_ * angle_between_rad(middle_slope_, path_slope(pulses_[pulse], point_m_))
                            : table_rad_[pulse];
}

double Sweep::angle_rad() const {
  const auto count = static_cast<double>(pulses_.size());
  return (last_rad_ - first_rad_) * count / std::max(count - 1, 1.0);
}

double Sweep::angle_for_rad(double slope) const {
  return 2 * std::asin(std::min(slope / (2 * ground_slope_), 1.0));
}

PulseSpan Sweep::part(double slope, int index, int count) const {
  const auto total = static_cast<std::int32_t>(pulses_.size());
  const double width_rad = angle_for_rad(slope);
  const double spare_rad = last_rad_ - first_rad_ - width_rad;
  if (!(spare_rad > 0)) return {first_, total};
  const double step_rad = std::min(width_rad, spare_rad / std::max(count - 1, 1));
  const double middle_rad = (first_rad_ + last_rad_) / 2 + (index - 0.5 * (count - 1)) * step_rad;
  const auto place = [&](double angle) {
    return place_of(
        angle, [this](std::int32_t i) { return turn_rad(i); }, total - 1, first_rad_, last_rad_);
  };
  const double from = place(middle_rad - width_rad / 2);
  const double to = place(middle_rad + width_rad / 2);
  const std::int32_t pulses = std::clamp(static_cast<std::int32_t>(std::lround(to - from)), 1, total);
  return {first_ + std::clamp(static_cast<std::int32_t>(std::lround((from + to + 1 - pulses) / 2)), 0,
                              total - pulses),
          pulses};
}

PulseSpan within_beam(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m, double beam_limit_deg) {
  if (beam_limit_deg >= 180 || span.count == 0) return span;
  const auto bearing_rad = [&](std::int32_t i) {
    const Vec3d offset_m =
        point_m - 0.5 * (pulses[span.first + i].tx_pos_m + pulses[span.first + i].rx_pos_m);
    return std::atan2(offset_m.x, offset_m.y);
  };
  const double first_rad = bearing_rad(0);
  const double last_rad = bearing_rad(span.count - 1);
  const double sense = last_rad >= first_rad ? 1 : -1;
  const auto place = [&](double angle_rad) {
    return place_of(
        angle_rad, [&](std::int32_t i) { return sense * bearing_rad(i); }, span.count - 1, sense * first_rad,
        sense * last_rad);
  };
  const auto first = static_cast<std::int32_t>(std::ceil(place(-beam_limit_deg * rad_per_deg)));
  return {span.first + first, static_cast<std::int32_t>(place(beam_limit_deg * rad_per_deg)) + 1 - first};
}

}  // namespace echoform
