// A CPHD file's image area coordinates, and what it says in terms of them.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "echoform/pulses.hpp"
#include "io/common/geodesy.hpp"

namespace echoform::io::cphd {

/// Coefficients of x^i y^j at [i][j].
using AreaPolynomial = std::vector<std::vector<double>>;

struct DwellTimes {
  AreaPolynomial centre_s, duration_s;
};

struct Scene {
  GeodeticPoint reference;  // the IARP
  /// For a plane, the Earth-centred directions of x and y. For a surface of constant height, the radians of
  /// latitude (x) and longitude (y) that a metre along each makes.
  std::array<Vec3d, 2> axes;
  bool planar = true;

  /// The pulses' frame starts on the ellipsoid, so that its z is a height.
  [[nodiscard]] GeodeticPoint origin() const { return {reference.latitude_deg, reference.longitude_deg, 0}; }

  /// Between the image area's coordinates and the pulses' frame.
  [[nodiscard]] Vec3d to_frame_m(Vec3d area_m) const;
  [[nodiscard]] Vec3d to_area_m(Vec3d frame_m) const;

  /// For Capture::dwell, given each pulse's time in rising order. Empty if every point uses every pulse.
  [[nodiscard]] std::function<PulseSpan(Vec3d)> dwell(const DwellTimes& times,
                                                      std::vector<double> pulse_times_s) const;
};

}  // namespace echoform::io::cphd
