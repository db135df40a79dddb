#include "kernels/common/surface.hpp"

#include <limits>

#include "kernels/common/ground_map.hpp"

namespace echoform {
namespace {

template <class Visit>
void for_each_pixel(const Grid& grid, const PixelWindow& window, Visit visit) {
  for (std::int64_t row = window.first_row; row < window.first_row + window.rows; ++row) {
    const std::int64_t first = row * grid.columns + window.first_column;
    for (std::int64_t i = first; i < first + window.columns; ++i) visit(i);
  }
}

// From the corners at the lowest and the highest height, and the most that the map can bend between them.
Box mapped_bounds(const Surface& surface, const PixelWindow& window) {
  const Grid& grid = surface.grid;
  double low_m = surface.z_m;
  double high_m = surface.z_m;
  if (surface.heights_m != nullptr) {
    low_m = high_m = surface.heights_m[window.first_row * grid.columns + window.first_column];
    for_each_pixel(grid, window, [&](std::int64_t i) {
      low_m = std::min(low_m, surface.heights_m[i]);
      high_m = std::max(high_m, surface.heights_m[i]);
    });
  }
  const std::array x{grid.x(window.first_column), grid.x(window.first_column + window.columns - 1)};
  const std::array y{grid.y(window.first_row), grid.y(window.first_row + window.rows - 1)};
  const GroundMap& map = *surface.map;
  Box box{};
  for (int corner = 0; corner < 4; ++corner) {
    const Vec3d foot_m = map.foot_m.at(x[corner % 2], y[corner / 2]);
    const Vec3d up = map.up.at(x[corner % 2], y[corner / 2]);
    if (corner == 0) box.low_m = box.high_m = foot_m + low_m * up;
    box.include(foot_m + low_m * up);
    box.include(foot_m + high_m * up);
  }
  const Vec3d margin_m = map.foot_m.bulge(x[1] - x[0], y[0] - y[1]) +
                         std::max(-low_m, high_m) * map.up.bulge(x[1] - x[0], y[0] - y[1]);
  return {box.low_m - margin_m, box.high_m + margin_m};
}

}  // namespace

Vec3d Surface::position_m(std::int64_t column, std::int64_t row) const {
  Vec3d point_m;
  positions(column, row, {&point_m, 1});
  return point_m;
}

void Surface::positions(std::int64_t first_column, std::int64_t row, std::span<Vec3d> positions_m) const {
  if (map == nullptr) {
    for (std::int64_t i = 0; i < std::ssize(positions_m); ++i)
      positions_m[i] = stored_position_m(first_column + i, row);
    return;
  }
  const SmoothField::Terms feet = map->foot_m.row(grid.y(row));
  const SmoothField::Terms ups = map->up.row(grid.y(row));
  for (std::int64_t i = 0; i < std::ssize(positions_m); ++i) {
    const double x = grid.x(first_column + i);
    const double height_m = heights_m == nullptr ? z_m : heights_m[row * grid.columns + first_column + i];
    positions_m[i] = map->foot_m.on_row(feet, x) + height_m * map->up.on_row(ups, x);
  }
}

Surface Surface::strip(std::int64_t first_row, std::int64_t rows) const {
  Surface part = *this;
  part.grid.rows = rows;
  part.grid.y_first = grid.y(first_row);
  if (points_m != nullptr) part.points_m += first_row * grid.columns;
  if (heights_m != nullptr) part.heights_m += first_row * grid.columns;
  if (dwells != nullptr) part.dwells += first_row * grid.columns;
  return part;
}

Box Surface::bounds(const PixelWindow& window) const {
  if (map != nullptr) return mapped_bounds(*this, window);
  const Vec3d last_m =
      stored_position_m(window.first_column + window.columns - 1, window.first_row + window.rows - 1);
  Box box{last_m, last_m};
  box.include(stored_position_m(window.first_column, window.first_row));
  if (!flat()) for_each_pixel(grid, window, [&](std::int64_t i) { box.include(points_m[i]); });
  return box;
}

DwellBounds Surface::dwell_bounds(const PixelWindow& window) const {
  constexpr std::int32_t most = std::numeric_limits<std::int32_t>::max();
  if (dwells == nullptr) return {0, most, 0, most};
  DwellBounds bounds{most, 0, 0, most};
  for_each_pixel(grid, window, [&](std::int64_t i) {
    const auto [first, count] = dwells[i];
    bounds.any_first = std::min(bounds.any_first, count > 0 ? first : most);
    bounds.any_end = std::max(bounds.any_end, count > 0 ? first + count : 0);
    bounds.all_first = std::max(bounds.all_first, first);
    bounds.all_end = std::min(bounds.all_end, first + count);
  });
  return bounds;
}

}  // namespace echoform
