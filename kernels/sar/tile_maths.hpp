// What one pulse means for one tile of pixels.
//
// Floats near 700 km lie 6 cm apart, two X-band wavelengths. So the range R from antenna to tile centre, with
// its bin and phase, is found once in double. A pixel at offset d from the centre then adds only
//
//   sqrt(R^2 + 2 R s) - R = s - s^2 / (2 R) + s^3 / (2 R^2) - ...,   where s = look . d + d . d / (2 R).
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "base/constants.hpp"
#include "echoform/pulses.hpp"
#include "kernels/sar/interpolator.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

/// A pulse after range compression. At path d beyond ref_path it adds
/// profile(d bins_per_m) exp(2 pi i (phase + d turns_per_m)), of which bins first_bin ... are stored.
struct ProfilePulse {
  Vec3d antenna_m;        // midway between transmitter and receiver
  Vec3d half_baseline_m;  // from there to the receiver
  double ref_path_m;
  double bins_per_m;  // per metre of two-way path
  double m_per_bin;
  double turns_per_m;
  double phase_turns;
  double min_path_m;
  double max_path_m;
  std::int32_t first_bin;
  std::int32_t bin_count;  // 0 where the pulse reaches no pixel
  float gain;
  std::int32_t number;  // as in SarJob::numbers
};

/// Only the fields that say where a pulse counts.
inline ProfilePulse geometry_of(const Pulse& pulse) {
  ProfilePulse profile{};
  profile.antenna_m = 0.5 * (pulse.tx_pos_m + pulse.rx_pos_m);
  profile.half_baseline_m = 0.5 * (pulse.rx_pos_m - pulse.tx_pos_m);
  profile.ref_path_m = pulse.ref_path_m;
  profile.min_path_m = pulse.min_path_m;
  profile.max_path_m = pulse.max_path_m;
  return profile;
}

/// A pixel at (dx, dy) from the antenna is inside where sine dy - cosine |dx| >= 0, for any half angle.
struct Beam {
  bool limited = false;
  double sine = 0;
  double cosine = -1;

  static Beam with_half_angle(double degrees) {
    const double radians = degrees * std::numbers::pi / 180;
    return {degrees < 180, std::sin(radians), std::cos(radians)};
  }
};

struct TileShape {
  Vec3d centre_m;
  Vec3d half_size_m;
  double radius_m;

  ECHOFORM_HD static TileShape around(const Box& box) {
    return {box.centre_m(), box.half_size_m(), length(box.half_size_m())};
  }
};

enum class Coverage { none, edge, full };

struct TileView {
  Coverage coverage;
  Vec3d to_centre_m;  // from the antenna
  Vec3d look;         // the slope of half the path: a unit vector, or for a pair the mean of two
  double range_m;
  double inverse_range;  // per metre; 0 where the antenna is at the centre
  double path_m;         // through the centre, less ref_path
  double reach_m;        // the largest |s| in the tile
  double bistatic_m;     // a bound on the error in path from treating the pair as one antenna
};

/// The largest |direction . d| over a box.
ECHOFORM_HD double extent_along(Vec3d direction, Vec3d half_size) {
  return std::abs(direction.x) * half_size.x + std::abs(direction.y) * half_size.y +
         std::abs(direction.z) * half_size.z;
}

/// A pixel exactly on the beam's edge counts, so rounding must not push it out.
ECHOFORM_HD double beam_slack_m(Vec3d to_centre_m) {
  return 4e-16 * (std::abs(to_centre_m.x) + std::abs(to_centre_m.y));
}

ECHOFORM_HD Coverage beam_coverage(const Beam& beam, Vec3d to_centre_m, Vec3d half_size_m) {
  if (!beam.limited) return Coverage::full;
  const double inside_m =
      beam.sine * to_centre_m.y - beam.cosine * std::abs(to_centre_m.x) + beam_slack_m(to_centre_m);
  const double extent_m = extent_along({beam.cosine, beam.sine, 0}, half_size_m);
  if (inside_m >= extent_m) return Coverage::full;
  return inside_m < -extent_m ? Coverage::none : Coverage::edge;
}

/// A pair's path exceeds twice the range by about b^2 / R, for half a baseline b. TileView::look has its
/// slope, and what is left bends by under 24 b^2 / R^3.
ECHOFORM_HD double bistatic_error_m(double half_baseline_m2, double range_m, double radius_m) {
  const double clearance_m = range_m - radius_m - std::sqrt(half_baseline_m2);
  const bool clear = clearance_m > 0 && clearance_m * clearance_m > 16 * half_baseline_m2;
  return radius_m *
         (clear ? 12 * radius_m * half_baseline_m2 / (clearance_m * clearance_m * clearance_m) : 5);
}

template <bool may_be_pair = true>
ECHOFORM_HD TileView view_tile(const ProfilePulse& pulse, const TileShape& tile, const Beam& beam) {
  TileView view{};
  view.to_centre_m = tile.centre_m - pulse.antenna_m;
  view.coverage = beam_coverage(beam, view.to_centre_m, tile.half_size_m);
  if (view.coverage == Coverage::none) return view;

  view.range_m = length(view.to_centre_m);
  view.inverse_range = view.range_m > 0 ? 1 / view.range_m : 0;
  view.look = view.inverse_range * view.to_centre_m;
  view.path_m = 2 * view.range_m - pulse.ref_path_m;
  if (const double squared = dot(pulse.half_baseline_m, pulse.half_baseline_m); may_be_pair && squared > 0) {
    const Vec3d from_tx_m = view.to_centre_m + pulse.half_baseline_m;
    const Vec3d from_rx_m = view.to_centre_m - pulse.half_baseline_m;
    const double out_m = length(from_tx_m);
    const double back_m = length(from_rx_m);
    view.path_m = out_m + back_m - pulse.ref_path_m;
    if (out_m * back_m > 0) view.look = 0.5 / (out_m * back_m) * (back_m * from_tx_m + out_m * from_rx_m);
    view.bistatic_m = bistatic_error_m(squared, view.range_m, tile.radius_m);
  }
  view.reach_m = view.range_m > tile.radius_m ? extent_along(view.look, tile.half_size_m) +
                                                    0.5 * tile.radius_m * tile.radius_m * view.inverse_range
                                              : 1.5 * tile.radius_m;

  const double spread_m = 2 * view.reach_m + view.bistatic_m;
  if (view.path_m + spread_m < pulse.min_path_m || view.path_m - spread_m > pulse.max_path_m) {
    view.coverage = Coverage::none;
  } else if (view.path_m - spread_m < pulse.min_path_m || view.path_m + spread_m > pulse.max_path_m) {
    view.coverage = Coverage::edge;
  }
  return view;
}

/// The size of the series' coefficient of s^term / R^(term - 1). The signs alternate, starting with plus.
ECHOFORM_HD constexpr double series_coefficient(int term) {
  double coefficient = 1;
  for (int n = 2; n <= term; ++n) coefficient *= (2.0 * n - 3) / n;
  return coefficient;
}

constexpr int max_series_terms = 6;
constexpr int root_terms = max_series_terms + 1;  // stands for "take the square root"

struct RangeMethod {
  int terms;
  bool needs_double;
};

/// How fast a term changes with path: the carrier, plus a radian per bin for the band.
ECHOFORM_HD double rad_per_path_m(const ProfilePulse& pulse) {
  return two_pi * std::abs(pulse.turns_per_m) + pulse.bins_per_m;
}

/// Whether a tile is so near, or the antennas so far apart, that only the two distances outright will do.
ECHOFORM_HD bool needs_direct_range(const ProfilePulse& pulse, const TileShape& tile, const TileView& view,
                                    const Precision& precision) {
  return view.range_m <= 2 * tile.radius_m ||
         view.bistatic_m * rad_per_path_m(pulse) > precision.series_error_rad;
}

/// The cheapest way to a pixel's range that keeps the precision asked.
ECHOFORM_HD RangeMethod choose_range_method(const ProfilePulse& pulse, const TileShape& tile,
                                            const TileView& view, const Precision& precision) {
  if (needs_direct_range(pulse, tile, view, precision)) return {root_terms, true};
  const double reach_rad = 2 * view.reach_m * rad_per_path_m(pulse);
  const bool needs_double = reach_rad >= precision.max_float_phase_rad;
  const double ratio = view.reach_m * view.inverse_range;
  // Each term is under 2 ratio times the last, which bounds the whole tail.
  const double allowed_rad = precision.series_error_rad * (1 - 2 * ratio);
  double tail_rad = reach_rad * ratio;
  for (int terms = 2; terms <= max_series_terms; ++terms) {
    tail_rad *= ratio;
    if (tail_rad * series_coefficient(terms + 1) <= allowed_rad) return {terms, needs_double};
  }
  return {root_terms, needs_double};
}

/// The limits of a pulse, for single pixels at (x, y) from a tile's centre. One counts where its extra range
/// lies from low_bins to high_bins, and where it is inside the beam's sides: both of a narrow beam, either of
/// a wide one.
///
///   right_m + sine y - cosine x >= 0        left_m + sine y + cosine x >= 0
struct EdgeLimits {
  double low_bins, high_bins;
  double right_m, left_m;
};

/// A pixel exactly on an edge counts, so each limit gives way by `slack_m`, the rounding error of the test.
ECHOFORM_HD EdgeLimits edge_limits(const ProfilePulse& pulse, const TileView& view, const Beam& beam,
                                   double slack_m) {
  const Vec3d v = view.to_centre_m;
  const double ahead_m = beam.limited ? beam.sine * v.y + beam_slack_m(v) + slack_m : 1e30;
  return {(pulse.min_path_m - 2 * slack_m - view.path_m) * pulse.bins_per_m,
          (pulse.max_path_m + 2 * slack_m - view.path_m) * pulse.bins_per_m, ahead_m - beam.cosine * v.x,
          ahead_m + beam.cosine * v.x};
}

/// Adding 1.5 * 2^23 to a float rounds it, and leaves the integer in the low bits above index_bias.
constexpr float rounding_constant = 12582912.0F;
constexpr std::int32_t index_bias = 0x4B400000;

/// A stored bin near the tile's centre. Pixels count their bins and their phase from it.
struct TileAnchor {
  std::int32_t bin;    // from the first stored bin
  double centre_bins;  // the tile's centre, from the anchor
  double centre_turns;
};

ECHOFORM_HD TileAnchor anchor_tile(const ProfilePulse& pulse, const TileView& view) {
  // Counted from bin 0, so that where a strip's profile was cropped does not change the rounding.
  const double position = view.path_m * pulse.bins_per_m;
  const double first = pulse.first_bin;
  const double last = first + pulse.bin_count - 1;
  const double bin = std::floor(position < first ? first : (position > last ? last : position));
  const double turns = pulse.phase_turns + view.path_m * pulse.turns_per_m;
  return {static_cast<std::int32_t>(bin - first), position - bin, turns - std::floor(turns)};
}

}  // namespace echoform
