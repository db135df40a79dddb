#include "io/cphd/scene.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "base/constants.hpp"

namespace echoform::io::cphd {
namespace {

double evaluate(const AreaPolynomial& polynomial, Vec3d at_m) {
  double total = 0;
  for (std::size_t i = polynomial.size(); i-- > 0;) {
    double row = 0;
    for (std::size_t j = polynomial[i].size(); j-- > 0;) row = row * at_m.y + polynomial[i][j];
    total = total * at_m.x + row;
  }
  return total;
}

bool is_constant(const AreaPolynomial& polynomial) {
  std::ptrdiff_t terms = 0;
  for (const auto& row : polynomial) terms += std::ranges::count_if(row, [](double c) { return c != 0; });
  return terms <= (evaluate(polynomial, {}) != 0 ? 1 : 0);
}

// Every pixel looks up two times. A table of equal steps leaves it a pulse or two to search.
class PulseTimes {
 public:
  explicit PulseTimes(std::vector<double> times_s)
      : times_s_(std::move(times_s)), starts_(times_s_.size() + 2) {
    const double span_s = times_s_.back() - times_s_.front();
    steps_per_s_ = span_s > 1e-100 ? static_cast<double>(times_s_.size()) / span_s : 0;
    for (const double time_s : times_s_) ++starts_[step_of(time_s) + 1];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  template <class Before>
  [[nodiscard]] std::int32_t count_before(double time_s, Before before) const {
    const std::size_t step = step_of(time_s);
    const auto first = times_s_.begin();
    return static_cast<std::int32_t>(
        std::lower_bound(first + starts_[step], first + starts_[step + 1], time_s, before) - first);
  }

 private:
  [[nodiscard]] std::size_t step_of(double time_s) const {
    const double place = (time_s - times_s_.front()) * steps_per_s_;
    return place > 0 ? static_cast<std::int64_t>(std::min(place, static_cast<double>(times_s_.size()))) : 0;
  }

  std::vector<double> times_s_;
  std::vector<std::int32_t> starts_;
  double steps_per_s_;
};

Vec3d area_coordinates_m(const Scene& scene, const LocalAxes& frame, Vec3d point_m) {
  const auto [a, b] = scene.axes;
  if (scene.planar) {
    const Vec3d offset_m = frame.turn_to_earth(point_m - Vec3d{0, 0, scene.reference.height_m});
    return {dot(offset_m, a), dot(offset_m, b), 0};
  }
  const GeodeticPoint place = to_geodetic(frame.to_earth(point_m));
  const double north_rad = (place.latitude_deg - scene.reference.latitude_deg) * rad_per_deg;
  const double east_rad =
      std::remainder(place.longitude_deg - scene.reference.longitude_deg, 360) * rad_per_deg;
  return 1 / (a.x * b.y - b.x * a.y) *
         Vec3d{north_rad * b.y - east_rad * b.x, east_rad * a.x - north_rad * a.y, 0};
}

}  // namespace

Vec3d Scene::to_frame_m(Vec3d area_m) const {
  const Vec3d step = area_m.x * axes[0] + area_m.y * axes[1];
  const GeodeticPoint curved{reference.latitude_deg + step.x / rad_per_deg,
                             reference.longitude_deg + step.y / rad_per_deg, reference.height_m};
  return LocalAxes(origin()).to_local(planar ? LocalAxes(reference).origin_m + step
                                             : LocalAxes(curved).origin_m);
}

Vec3d Scene::to_area_m(Vec3d frame_m) const {
  return area_coordinates_m(*this, LocalAxes(origin()), frame_m);
}

std::function<PulseSpan(Vec3d)> Scene::dwell(const DwellTimes& times,
                                             std::vector<double> pulse_times_s) const {
  const auto pulses = std::ssize(pulse_times_s);
  // Writers put a dwell's ends exactly on pulses, and rounding must not then drop them.
  const double slack_s = 1e-4 * (pulse_times_s.back() - pulse_times_s.front()) / static_cast<double>(pulses);
  const auto span_at = [scene = *this, frame = LocalAxes(origin()), times, slack_s,
                        times_s = std::make_shared<PulseTimes>(std::move(pulse_times_s))](Vec3d point_m) {
    const Vec3d at_m = area_coordinates_m(scene, frame, point_m);
    const double centre_s = evaluate(times.centre_s, at_m);
    const double half_s = evaluate(times.duration_s, at_m) / 2 + slack_s;
    if (!std::isfinite(centre_s + half_s)) return PulseSpan{};
    const std::int32_t first = times_s->count_before(centre_s - half_s, std::less());
    return PulseSpan{first, std::max(times_s->count_before(centre_s + half_s, std::less_equal()) - first, 0)};
  };
  if (is_constant(times.centre_s) && is_constant(times.duration_s) && span_at({}).count == pulses) return {};
  return span_at;
}

}  // namespace echoform::io::cphd
