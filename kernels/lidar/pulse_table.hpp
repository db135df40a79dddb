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

/// No pulse keeps its shape better than this share of its peak, as the matched filter sees it. It also covers
/// the shot noise that a digitiser's strong returns have.
constexpr float least_shape_doubt = 0.01F;
/// That doubt fades like a Gaussian of so many of the pulse's sigmas.
constexpr float shape_doubt_width = 2;

struct PulseTable {
  // Columns are close over the pulse itself, and further apart over its tail, which may be long.
  static constexpr int first_x = -6, tail_x = 10, last_x = 138;
  static constexpr int columns_per_x = 16, tail_columns_per_x = 2;
  static constexpr int tail_column = (tail_x - first_x) * columns_per_x;
  static constexpr int columns =
      tail_column + (last_x - tail_x) * tail_columns_per_x + 2;  // zero at both ends
  static constexpr int rows = 14;
  static constexpr float log_row_ratio = 0.2F;  // of one row's sigma to the last's
  using Row = std::array<float, columns>;

  std::array<Row, rows> values;
  Row doubts;                       // how far a filtered return strays from the first row, rms
  std::array<float, rows> areas;    // over x
  std::array<float, rows> peak_xs;  // a tail pulls a widened peak back
  float end_x;                      // of the narrowest row's tail
  float undershoot;                 // how far that goes below zero

  ECHOFORM_HD static float x_of(int column) {
    return column < tail_column ? static_cast<float>(column) / columns_per_x + first_x
                                : static_cast<float>(column - tail_column) / tail_columns_per_x + tail_x;
  }

  ECHOFORM_HD static float column_of(float x) {
    return x < tail_x ? (x - first_x) * columns_per_x : tail_column + (x - tail_x) * tail_columns_per_x;
  }

  ECHOFORM_HD static float in_row(const Row& row, float x) {
    const float column = column_of(x);
    if (!(column > 0 && column < columns - 2)) return 0;
    const auto i = static_cast<int>(column);
    return row[i] + (column - static_cast<float>(i)) * (row[i + 1] - row[i]);
  }

  /// The row and the share of the next. A return that is narrower than the pulse is the first row, shrunk.
  struct Place {
    int row;
    float share, share_per_log;

    [[nodiscard]] ECHOFORM_HD float of(const std::array<float, rows>& by_row) const {
      return by_row[row] + share * (by_row[row + 1] - by_row[row]);
    }
  };

  ECHOFORM_HD static Place place_of(float widening) {
    const float place = widening > 1 ? logf(widening) / log_row_ratio : 0;
    if (place >= rows - 1) return {rows - 2, 1, 0};
    const int row = static_cast<int>(place);
    return {row, place - static_cast<float>(row), widening >= 1 ? 1 / log_row_ratio : 0};
  }

  [[nodiscard]] ECHOFORM_HD float at(float x, const Place& place) const {
    const float narrow = in_row(values[place.row], x);
    return narrow + place.share * (in_row(values[place.row + 1], x) - narrow);
  }
};

/// From the pulse itself and its doubts, at the table's columns.
PulseTable make_pulse_table(const std::vector<float>& pulse, const std::vector<float>& doubts);

}  // namespace echoform
