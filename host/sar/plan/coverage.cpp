#include "host/sar/plan/coverage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {
namespace {

// Halves the window until a part is wholly reached, or none can be.
bool reaches(const ProfilePulse& pulse, const Beam& beam, const Surface& surface, const PixelWindow& window,
             const Box& bounds) {
  const Coverage coverage = view_tile(pulse, TileShape::around(bounds), beam).coverage;
  if (coverage != Coverage::edge || window.columns * window.rows == 1) return coverage != Coverage::none;
  const auto [first, second] = window.halves();
  return reaches(pulse, beam, surface, first, surface.bounds(first)) ||
         reaches(pulse, beam, surface, second, surface.bounds(second));
}

Vec3d antenna_m(const Pulse& pulse) { return 0.5 * (pulse.tx_pos_m + pulse.rx_pos_m); }

// The same ranges along the ground. far_m is 0 where the pulse does not get down to it.
RangeSpan ground_span(const Pulse& pulse, double z_m) {
  const double height_m = antenna_m(pulse).z - z_m;
  const auto along_ground = [&](double range_m) {
    return range_m > std::abs(height_m) ? std::sqrt(range_m * range_m - height_m * height_m) : 0;
  };
  const RangeSpan slant = range_span(pulse);
  return {along_ground(slant.near_m), along_ground(slant.far_m)};
}

// A path that circles a spot, with its range gate on it, is meant to image that spot.
std::optional<Region> circled_region(const Capture& capture, const Box& path, double z_m) {
  const Vec3d centre_m = path.centre_m();
  double half_m = std::min(path.half_size_m().x, path.half_size_m().y);
  for (const Pulse& pulse : capture.pulses) {
    const Vec3d offset_m = centre_m - antenna_m(pulse);
    const double distance_m = std::hypot(offset_m.x, offset_m.y);
    const RangeSpan ground = ground_span(pulse, z_m);
    half_m = std::min({half_m, distance_m - ground.near_m, ground.far_m - distance_m});
    if (distance_m < 0.5 * std::max(path.half_size_m().x, path.half_size_m().y)) return std::nullopt;
  }
  if (half_m <= 0) return std::nullopt;
  half_m /= std::numbers::sqrt2;
  return Region{centre_m.x - half_m, centre_m.y - half_m, centre_m.x + half_m, centre_m.y + half_m};
}

}  // namespace

RangeSpan range_span(const Pulse& pulse) {
  return {std::max(0.0, (pulse.ref_path_m + pulse.min_path_m) / 2),
          (pulse.ref_path_m + pulse.max_path_m) / 2};
}

Box path_bounds(const Capture& capture) {
  Box box{antenna_m(capture.pulses.front()), antenna_m(capture.pulses.front())};
  for (const Pulse& pulse : capture.pulses) box.include(antenna_m(pulse));
  return box;
}

std::vector<std::int64_t> pulses_reaching(const Capture& capture, PulseSpan among, const Surface& surface,
                                          double beam_limit_deg) {
  const Beam beam = Beam::with_half_angle(beam_limit_deg);
  const Box bounds = surface.bounds(surface.whole());
  std::vector<std::int64_t> indices;
  for (std::int64_t i = among.first; i < among.first + among.count; ++i) {
    if (reaches(geometry_of(capture.pulses[i]), beam, surface, surface.whole(), bounds)) indices.push_back(i);
  }
  return indices;
}

std::optional<Region> covered_region(const Capture& capture, double z_m, double beam_limit_deg) {
  const Box path = path_bounds(capture);
  if (beam_limit_deg >= 180) {
    if (const auto circled = circled_region(capture, path, z_m)) return circled;
  }
  // The middle pulse stands for all, unless it flies too high to reach the plane.
  const Pulse* pulse = &capture.pulses[capture.pulses.size() / 2];
  if (ground_span(*pulse, z_m).far_m <= 0) {
    pulse = &*std::ranges::max_element(capture.pulses, {},
                                       [&](const Pulse& p) { return ground_span(p, z_m).far_m; });
  }
  const RangeSpan ground = ground_span(*pulse, z_m);
  if (ground.far_m <= ground.near_m) return std::nullopt;
  const double beam_m = ground.far_m * std::sin(std::min(beam_limit_deg, 90.0) * rad_per_deg);
  const double side_m = std::min(beam_m, (ground.far_m - ground.near_m) / 2);
  const double y_m = antenna_m(*pulse).y;
  return Region{path.low_m.x - side_m, y_m + ground.near_m, path.high_m.x + side_m, y_m + ground.far_m};
}

std::string describe_reach(const Capture& capture, double z_m, double beam_limit_deg) {
  const Box path = path_bounds(capture);
  const RangeSpan range = range_span(capture.pulses[capture.pulses.size() / 2]);
  std::string text = fmt::format("the data reaches ranges of {:.7g} to {:.7g} m", range.near_m, range.far_m);
  if (beam_limit_deg < 180) text += fmt::format(" within {:g} degrees of +y", beam_limit_deg);
  text += fmt::format(" from a path at x {:.7g} to {:.7g}, y {:.7g} to {:.7g}, z {:.7g} to {:.7g}",
                      path.low_m.x, path.high_m.x, path.low_m.y, path.high_m.y, path.low_m.z, path.high_m.z);
  const auto r = covered_region(capture, z_m, beam_limit_deg);
  if (!r) return text + fmt::format(", and never the plane z = {:g}", z_m);
  return text +
         fmt::format("; try --region {:.7g},{:.7g},{:.7g},{:.7g}", r->x_min, r->y_min, r->x_max, r->y_max);
}

}  // namespace echoform
