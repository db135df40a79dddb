// What a SICD says of its image. Places are Earth-centred, and times count from `start_utc`.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "echoform/pulses.hpp"

namespace echoform::io::sicd {

/// [i][j] goes with xrow^i ycol^j, the metres from the scene's centre point.
using Polynomial = std::vector<std::vector<double>>;

struct Axis {
  Vec3d direction;
  double spacing_m = 0, width_m = 0;
  double band_cycles_per_m = 0, centre_cycles_per_m = 0;
  Polynomial offset_cycles_per_m;  // of the spectrum, from that centre
  std::string window;
  std::vector<std::pair<std::string, std::string>> window_parameters;
  std::vector<double> weights;
};

struct Description {
  Acquisition acquisition;
  std::string software;
  RasterSize size;
  Vec3d centre_m;            // the pixel at half the columns and rows, rounded down
  std::array<Axis, 2> axes;  // down the rows, and along the columns
  int sign = -1;
  Polynomial middle_time_s;
  std::vector<Vec3d> path_m;  // by the powers of time
  double duration_s = 0;
  std::array<double, 2> used_times_s{}, used_band_hz{}, band_hz{};
  bool autofocus = false, autofocus_in_range = false;
  std::vector<std::pair<std::string, std::string>> settings;

  /// First row and first column, first and last, last and last, last and first.
  [[nodiscard]] std::array<GeodeticPoint, 4> corners() const;
};

/// SICD 1.3.0.
std::string to_xml(const Description& description);

/// How a point is seen from a moving antenna, in SICD's terms.
struct ViewAngles {
  bool left;
  double slant_range_m, ground_range_m;
  double doppler_cone_deg, grazing_deg, twist_deg, slope_deg, azimuth_deg, layover_deg;

  ViewAngles(Vec3d point_m, Vec3d antenna_m, Vec3d velocity);
};

}  // namespace echoform::io::sicd
