// An instrument's own pulse, as the detector fits it.
//
// A slope or a rough surface widens a return, as if by a Gaussian. The table has the pulse at several such
// widenings, each with a peak of 1. A return with `sigma` reads it at x = (time - centre) / sigma, where
// sigma squared is that of the Gaussian with the pulse's FWHM, plus that of the widening.
#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "base/host_device.hpp"

namespace echoform {

struct PulseTable {
  static constexpr int first_x = -6, last_x = 26, columns_per_x = 16;
  static constexpr int columns = (last_x - first_x) * columns_per_x + 2;  // zero at both ends
  static constexpr int rows = 14;
  static constexpr float log_row_ratio = 0.2F;  // of one row's sigma to the last's

  std::array<std::array<float, columns>, rows> values;
  std::array<float, rows> areas;  // over x
  float end_x;                    // of the narrowest row's tail

  static float x_of(int column) { return static_cast<float>(column) / columns_per_x + first_x; }

  /// The row and the share of the next. A return that is narrower than the pulse is the first row, shrunk.
  struct Place {
    int row;
    float share, share_per_log;
  };

  ECHOFORM_HD static Place place_of(float widening) {
    const float place = widening > 1 ? logf(widening) / log_row_ratio : 0;
    if (place >= rows - 1) return {rows - 2, 1, 0};
    const int row = static_cast<int>(place);
    return {row, place - static_cast<float>(row), widening >= 1 ? 1 / log_row_ratio : 0};
  }

  [[nodiscard]] ECHOFORM_HD float at(float x, float widening) const {
    const float column = (x - first_x) * columns_per_x;
    if (!(column > 0 && column < columns - 2)) return 0;
    const Place place = place_of(widening);
    const auto i = static_cast<int>(column);
    const auto in_row = [&](int row) {
      return values[row][i] + (column - static_cast<float>(i)) * (values[row][i + 1] - values[row][i]);
    };
    return in_row(place.row) + place.share * (in_row(place.row + 1) - in_row(place.row));
  }

  [[nodiscard]] ECHOFORM_HD float area(float widening) const {
    const Place place = place_of(widening);
    return areas[place.row] + place.share * (areas[place.row + 1] - areas[place.row]);
  }
};

/// From the pulse itself, at the table's columns.
PulseTable make_pulse_table(const std::vector<float>& pulse);

}  // namespace echoform
