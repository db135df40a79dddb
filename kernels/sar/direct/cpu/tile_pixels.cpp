#include "kernels/sar/direct/cpu/tile_pixels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/clones.hpp"

namespace echoform::cpu {
namespace {

void place_one_by_one(const Surface& surface, TilePixels& tile) {
  const PixelWindow& window = tile.window;
  const auto columns = static_cast<int>(window.columns);
  const auto rows = static_cast<int>(window.rows);
  std::array<Vec3d, tile_pixels> positions_m;
  for (int row = 0; !tile.flat && row < rows; ++row) {
    surface.positions(window.first_column, window.first_row + row,
                      std::span(positions_m).subspan(std::size_t{tile_side} * row, columns));
  }
  for (int row = 0; row < tile.patch_rows * patch_side; ++row) {
    const int held_row = std::min(row, rows - 1);
    const int first = tile.index_of(0, row);
    for (int column = 0; column < tile.patch_columns * patch_side; ++column) {
      const int held_column = std::min(column, columns - 1);
      // Flat offsets must not depend on the tile that they were made for, or the image would vary with the
      // order in which threads take tiles.
      const Vec3d offset_m = tile.flat
                                 ? Vec3d{(held_column - 0.5 * (columns - 1)) * surface.grid.x_spacing,
                                         (0.5 * (rows - 1) - held_row) * surface.grid.y_spacing, 0}
                                 : positions_m[held_row * tile_side + held_column] - tile.shape.centre_m;
      tile.doubles.set(first + (column & -patch_side) * patch_side + (column & (patch_side - 1)), offset_m);
    }
  }
}

using TileRow = std::array<double, tile_side>;

// Each axis of a whole tile on a map is a parabola down each column, through three rows, plus its height
// times a straight line. `level_m` has those rows, and `up` the first and the last.
ECHOFORM_CLONED void fill_axis(const std::array<TileRow, 3>& level_m, const std::array<TileRow, 2>& up,
                               const double* heights_m, std::int64_t heights_stride,
                               std::array<double, tile_pixels>& offsets_m) {
  constexpr double middle = tile_side / 2.0;
  constexpr double last = tile_side - 1;
  for (int row = 0; row < tile_side; ++row) {
    const double at_middle = row * (last - row) / (middle * (last - middle));
    const double at_last = row * (row - middle) / (last * (last - middle));
    TileRow line;
    for (int i = 0; i < tile_side; ++i)
      line[i] = level_m[0][i] + at_middle * (level_m[1][i] - level_m[0][i]) +
                at_last * (level_m[2][i] - level_m[0][i]);
    if (heights_m != nullptr) {
      for (int i = 0; i < tile_side; ++i)
        line[i] += heights_m[row * heights_stride + i] * (up[0][i] + row / last * (up[1][i] - up[0][i]));
    }
    double* first = &offsets_m[row / patch_side * tile_side * patch_side + row % patch_side * patch_side];
    for (std::ptrdiff_t patch = 0; patch < tile_side_patches; ++patch) {
      for (int i = 0; i < patch_side; ++i) first[patch * patch_pixels + i] = line[patch * patch_side + i];
    }
  }
}

// False where that would be off by more than the map's own polynomials are.
bool place_on_map(const Surface& surface, TilePixels& tile) {
  const PixelWindow& window = tile.window;
  if (surface.map == nullptr || window.columns != tile_side || window.rows != tile_side) return false;
  const double* heights_m =
      surface.heights_m == nullptr
          ? nullptr
          : surface.heights_m + window.first_row * surface.grid.columns + window.first_column;
  Surface level = surface;
  level.heights_m = nullptr;
  if (heights_m != nullptr) level.z_m = 0;
  std::array<std::array<Vec3d, tile_side>, 5> rows_m{};
  for (int i = 0; const int row : {0, tile_side / 2, tile_side - 1})
    level.positions(window.first_column, window.first_row + row, rows_m[i++]);
  level.z_m = 1000;
  for (int i = 0; heights_m != nullptr && i < 2; ++i)
    level.positions(window.first_column, window.first_row + std::int64_t{i} * (tile_side - 1), rows_m[3 + i]);
  auto& d = tile.doubles;
  for (const auto& [axis, offsets_m] :
       {std::pair{&Vec3d::x, &d.x_m}, {&Vec3d::y, &d.y_m}, {&Vec3d::z, &d.z_m}}) {
    std::array<TileRow, 3> level_m;
    std::array<TileRow, 2> up;
    for (int i = 0; i < tile_side; ++i) {
      for (int k = 0; k < 3; ++k) level_m[k][i] = rows_m[k][i].*axis - tile.shape.centre_m.*axis;
      up[0][i] = (rows_m[3][i].*axis - rows_m[0][i].*axis) / level.z_m;
      up[1][i] = (rows_m[4][i].*axis - rows_m[2][i].*axis) / level.z_m;
    }
    fill_axis(level_m, up, heights_m, surface.grid.columns, *offsets_m);
  }
  for (int i = 0; i < tile_pixels; ++i)
    d.squared_m2[i] = d.x_m[i] * d.x_m[i] + d.y_m[i] * d.y_m[i] + d.z_m[i] * d.z_m[i];
  constexpr int worst_row = tile_side / 4;
  const int i = tile.index_of(0, worst_row);
  const Vec3d exact_m =
      surface.position_m(window.first_column, window.first_row + worst_row) - tile.shape.centre_m;
  return length(exact_m - Vec3d{d.x_m[i], d.y_m[i], d.z_m[i]}) < 1e-8;
}

}  // namespace

void TilePixels::move_to(const Surface& surface, const PixelWindow& next, const Box& bounds) {
  const bool same_offsets = flat && next.columns == window.columns && next.rows == window.rows;
  window = next;
  shape = TileShape::around(bounds);
  if (same_offsets) return;

  flat = surface.flat();
  const auto columns = static_cast<int>(window.columns);
  const auto rows = static_cast<int>(window.rows);
  patch_columns = divide_up(columns, patch_side);
  patch_rows = divide_up(rows, patch_side);
  if (!place_on_map(surface, *this)) place_one_by_one(surface, *this);
  floats.take(doubles, patches() * patch_pixels);

  // On level ground it is largest in a corner.
  const bool level = surface.heights_m == nullptr && surface.points_m == nullptr && patches() == tile_patches;
  twist_m = twist_m2 = level ? 0 : HUGE_VAL;
  for (int corner = 0; level && corner < 4; ++corner) {
    const int column = corner % 2 * (tile_side - 1);
    const int row = corner / 2 * (tile_side - 1);
    const int middle_column = tile_side / 2 + column % patch_side;
    const int middle_row = tile_side / 2 + row % patch_side;
    const auto twist = [&](const std::array<double, tile_pixels>& values) {
      return values[index_of(column, row)] - values[index_of(column, middle_row)] -
             values[index_of(middle_column, row)] + values[index_of(middle_column, middle_row)];
    };
    twist_m = std::max(twist_m, length({twist(doubles.x_m), twist(doubles.y_m), twist(doubles.z_m)}));
    twist_m2 = std::max(twist_m2, std::abs(twist(doubles.squared_m2)));
  }

  Box patch_sizes{};
  for (int patch = 0; patch < patches(); ++patch) {
    const auto extremes = [first = patch * patch_pixels](const std::array<float, tile_pixels>& values) {
      float low = values[first];
      float high = low;
#pragma omp simd reduction(min : low) reduction(max : high)
      for (int i = first; i < first + patch_pixels; ++i) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
      }
      return std::pair{low, high};
    };
    Box box{};
    std::tie(box.low_m.x, box.high_m.x) = extremes(floats.x_m);
    std::tie(box.low_m.y, box.high_m.y) = extremes(floats.y_m);
    std::tie(box.low_m.z, box.high_m.z) = extremes(floats.z_m);
    patch_centres.set(patch, box.centre_m());
    patch_sizes.include(box.half_size_m());
  }
  for (int patch = patches(); patch < tile_patches; ++patch) patch_centres.set(patch, {});
  patch_half_size_m = patch_sizes.high_m;
  patch_radius_m = length(patch_half_size_m);
}

void TileAxes::split(const TilePixels& pixels) {
  if (std::exchange(current, true)) return;
  const int column_count = pixels.patch_columns * patch_side;
  const int row_count = pixels.patch_rows * patch_side;
  const int middle_column = column_count / 2;
  const int middle_row = row_count / 2;
  // Returns the largest size of the rest.
  const auto split_values = [&](const auto& whole, auto& by_column, auto& by_row, auto& left) {
    const auto at = [&](int column, int row) {
      return whole[pixels.index_of(std::min(column, column_count - 1), std::min(row, row_count - 1))];
    };
    for (int i = 0; i < tile_side; ++i) {
      by_column[i] = at(i, middle_row);
      by_row[i] = at(middle_column, i) - at(middle_column, middle_row);
    }
    float largest = 0;
    for (int patch = 0; !pixels.flat && patch < pixels.patches(); ++patch) {
      const int column = patch % pixels.patch_columns * patch_side;
      const int row = patch / pixels.patch_columns * patch_side;
#pragma omp simd reduction(max : largest)
      for (int i = 0; i < patch_pixels; ++i) {
        const int pixel = patch * patch_pixels + i;
        left[pixel] = static_cast<float>(whole[pixel] - by_column[column + i % patch_side] -
                                         by_row[row + i / patch_side]);
        largest = std::abs(left[pixel]) > largest ? std::abs(left[pixel]) : largest;
      }
    }
    return double{largest};
  };
  const auto& exact = pixels.doubles;
  rest_m = length({split_values(exact.x_m, columns.x_m, rows.x_m, rest.x_m),
                   split_values(exact.y_m, columns.y_m, rows.y_m, rest.y_m),
                   split_values(exact.z_m, columns.z_m, rows.z_m, rest.z_m)});
  rest_m2 = split_values(exact.squared_m2, columns.squared_m2, rows.squared_m2, rest.squared_m2);
}

void TileDwells::move_to(const Surface& surface, const Taper& taper, float stretch, const TilePixels& pixels,
                         const DwellBounds& next) {
  bounds = next;
  present = surface.dwells != nullptr;
  if (!present) return;
  const PixelWindow& window = pixels.window;
  for (int row = 0; row < pixels.patch_rows * patch_side; ++row) {
    const PulseSpan* line =
        surface.dwells + window.first_column +
        (window.first_row + std::min<std::int64_t>(row, window.rows - 1)) * surface.grid.columns;
    for (int column = 0; column < pixels.patch_columns * patch_side; ++column) {
      const PixelDwell dwell = PixelDwell::of(line[std::min<std::int64_t>(column, window.columns - 1)],
                                              bounds.any_first, taper.extra_pulses, stretch);
      const int i = pixels.index_of(column, row);
      centre[i] = dwell.centre;
      half_count[i] = dwell.half_count;
      scale[i] = dwell.scale;
      const Vec3d extreme{dwell.centre, dwell.scale, 0};
      if (i == 0) extremes = {extreme, extreme};
      extremes.include(extreme);
    }
  }
}

}  // namespace echoform::cpu
