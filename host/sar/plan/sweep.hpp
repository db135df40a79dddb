// How the direction to a point turns along the ground, as the pulses go by. That turn is what resolves it
// across range.
#pragma once

#include <span>
#include <vector>

#include "echoform/pulses.hpp"

namespace echoform {

class Sweep {
 public:
  /// For pulses that turn one way, by under half a turn. It looks at only a few of them.
  Sweep(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m);

  /// Also for circles, and for paths that stop or turn back.
  static Sweep along_any_path(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m);

  /// The metres of path that a metre of ground adds, for the middle pulse.
  [[nodiscard]] double ground_slope() const { return ground_slope_; }

  /// With half a pulse's step at either end.
  [[nodiscard]] double angle_rad() const;

  /// The turn that swings that slope sideways by so much.
  [[nodiscard]] double angle_for_rad(double slope) const;

  /// One of `count` runs with that swing each, side by side about the middle. Where they do not fit, they
  /// overlap.
  [[nodiscard]] PulseSpan part(double slope, int index, int count) const;

 private:
  [[nodiscard]] double turn_rad(std::int32_t pulse) const;

  std::span<const Pulse> pulses_;
  Vec3d point_m_, middle_slope_;
  std::int32_t first_;
  double ground_slope_;
  double sense_ = 1;  // makes the angles rise
  double first_rad_ = 0, last_rad_ = 0;
  std::vector<double> table_rad_;
};

/// Those of `span` that have the point in their beam, on a path that passes it once.
PulseSpan within_beam(std::span<const Pulse> pulses, PulseSpan span, Vec3d point_m, double beam_limit_deg);

}  // namespace echoform
