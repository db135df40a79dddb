// Where the pixels are.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <span>

#include "base/vectors.hpp"
#include "echoform/pulses.hpp"

namespace echoform {

/// An axis-aligned box.
struct Box {
  Vec3d low_m;
  Vec3d high_m;

  [[nodiscard]] ECHOFORM_HD Vec3d centre_m() const { return 0.5 * (low_m + high_m); }
  [[nodiscard]] ECHOFORM_HD Vec3d half_size_m() const { return 0.5 * (high_m - low_m); }

  /// Along each axis, the distance from a point to the nearest and to the farthest part of the box.
  [[nodiscard]] Vec3d nearest_offset_m(Vec3d p) const {
    return {std::max({low_m.x - p.x, p.x - high_m.x, 0.0}), std::max({low_m.y - p.y, p.y - high_m.y, 0.0}),
            std::max({low_m.z - p.z, p.z - high_m.z, 0.0})};
  }
  [[nodiscard]] Vec3d farthest_offset_m(Vec3d p) const {
    return {std::max(p.x - low_m.x, high_m.x - p.x), std::max(p.y - low_m.y, high_m.y - p.y),
            std::max(p.z - low_m.z, high_m.z - p.z)};
  }

  ECHOFORM_HD void include(Vec3d p) {
    low_m = {p.x < low_m.x ? p.x : low_m.x, p.y < low_m.y ? p.y : low_m.y, p.z < low_m.z ? p.z : low_m.z};
    high_m = {p.x > high_m.x ? p.x : high_m.x, p.y > high_m.y ? p.y : high_m.y,
              p.z > high_m.z ? p.z : high_m.z};
  }
};

struct PixelWindow {
  std::int64_t first_column = 0;
  std::int64_t first_row = 0;
  std::int64_t columns = 0;
  std::int64_t rows = 0;

  /// This part of a grid.
  [[nodiscard]] Grid of(const Grid& grid) const {
    return {columns, rows, grid.x(first_column), grid.y(first_row), grid.x_spacing, grid.y_spacing};
  }

  /// Cut across its longer side.
  [[nodiscard]] std::array<PixelWindow, 2> halves() const {
    if (columns > rows) {
      return {{{first_column, first_row, columns / 2, rows},
               {first_column + columns / 2, first_row, columns - columns / 2, rows}}};
    }
    return {{{first_column, first_row, columns, rows / 2},
             {first_column, first_row + rows / 2, columns, rows - rows / 2}}};
  }
};

struct GroundMap;

/// The pulses that a set of pixels uses.
struct DwellBounds {
  std::int32_t any_first, any_end;  // by one pixel at least
  std::int32_t all_first, all_end;  // by every pixel

  [[nodiscard]] ECHOFORM_HD bool any_uses(std::int32_t pulse) const {
    return pulse >= any_first && pulse < any_end;
  }
  [[nodiscard]] ECHOFORM_HD bool all_use(std::int32_t pulse) const {
    return pulse >= all_first && pulse < all_end;
  }
};

/// A raster of 3-D points in the pulses' frame: a level plane, a map's grid, or any points at all. Its arrays
/// run row by row, and it owns none of them.
struct Surface {
  Grid grid;  // where there are points, only its size counts
  double z_m = 0;
  const Vec3d* points_m = nullptr;
  const GroundMap* map = nullptr;     // takes the grid's coordinates and a height to a point
  const double* heights_m = nullptr;  // with a map, in place of z_m
  const PulseSpan* dwells = nullptr;  // without them, every pixel uses every pulse

  // A strip counts its rows from the top of the whole, so that they round as the whole's do.
  std::int64_t rows_above = 0;
  double top_y = 0;

  [[nodiscard]] ECHOFORM_HD double y(std::int64_t row) const {
    return (rows_above > 0 ? top_y : grid.y_first) - static_cast<double>(rows_above + row) * grid.y_spacing;
  }

  [[nodiscard]] ECHOFORM_HD bool flat() const { return points_m == nullptr && map == nullptr; }

  /// For a surface with no map.
  [[nodiscard]] ECHOFORM_HD Vec3d stored_position_m(std::int64_t column, std::int64_t row) const {
    return points_m == nullptr ? Vec3d{grid.x(column), y(row), z_m} : points_m[row * grid.columns + column];
  }

  [[nodiscard]] Vec3d position_m(std::int64_t column, std::int64_t row) const;

  /// Neighbours in a row cost far less together.
  void positions(std::int64_t first_column, std::int64_t row, std::span<Vec3d> positions_m) const;

  [[nodiscard]] ECHOFORM_HD PixelWindow whole() const { return {0, 0, grid.columns, grid.rows}; }
  [[nodiscard]] Surface strip(std::int64_t first_row, std::int64_t rows) const;
  [[nodiscard]] Box bounds(const PixelWindow& window) const;
  [[nodiscard]] DwellBounds dwell_bounds(const PixelWindow& window) const;
};

}  // namespace echoform
