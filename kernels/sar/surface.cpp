#include "kernels/sar/surface.hpp"

#include <limits>

#include "kernels/sar/ground_map.hpp"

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
  const std::array y{surface.y(window.first_row), surface.y(window.first_row + window.rows - 1)};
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
  SmoothField::Terms feet = map->foot_m.row(y(row));
  const SmoothField::Terms ups = map->up.row(y(row));
  // Both fields span the same region, so on level ground their sum is one polynomial.
  const int terms = std::max(map->foot_m.terms, map->up.terms);
  for (int k = 0; heights_m == nullptr && k < terms; ++k) feet[k] = feet[k] + z_m * ups[k];

  // A run at a time and axis by axis, so that the loops vectorise.
  constexpr int run = 32;
  for (std::int64_t first = 0; first < std::ssize(positions_m); first += run) {
    const auto count = static_cast<int>(std::min<std::int64_t>(run, std::ssize(positions_m) - first));
    const auto column = static_cast<double>(first_column + first);
    std::array<double, run> u;
    std::array<double, run> sum;
    for (int i = 0; i < count; ++i)
      u[i] = (grid.x_first + (column + i) * grid.x_spacing - map->foot_m.x_centre) * map->foot_m.u_per_x;
    const double* heights =
        heights_m == nullptr ? nullptr : heights_m + row * grid.columns + first_column + first;
    for (const auto axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
      sum.fill(0);
      for (int k = terms - 1; k >= 0; --k) {
        const double foot = feet[k].*axis;
        const double up = ups[k].*axis;
        for (int i = 0; i < count; ++i)
          sum[i] = sum[i] * u[i] + (heights == nullptr ? foot : foot + heights[i] * up);
      }
      for (int i = 0; i < count; ++i) positions_m[first + i].*axis = sum[i];
    }
  }
}

Surface Surface::strip(std::int64_t first_row, std::int64_t rows) const {
  Surface part = *this;
  part.grid.rows = rows;
  part.grid.y_first = y(first_row);
  if (rows_above == 0) part.top_y = grid.y_first;
  part.rows_above += first_row;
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
