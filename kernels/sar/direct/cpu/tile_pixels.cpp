#include "kernels/sar/direct/cpu/tile_pixels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace echoform::cpu {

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
  std::array<Vec3d, tile_pixels> positions_m;
  for (int row = 0; !flat && row < rows; ++row) {
    surface.positions(window.first_column, window.first_row + row,
                      std::span(positions_m).subspan(std::size_t{tile_side} * row, columns));
  }
  for (int row = 0; row < patch_rows * patch_side; ++row) {
    const int held_row = std::min(row, rows - 1);
    const int first = index_of(0, row);
    for (int column = 0; column < patch_columns * patch_side; ++column) {
      const int held_column = std::min(column, columns - 1);
      // Flat offsets must not depend on the tile that they were made for, or the image would vary with the
      // order in which threads take tiles.
      const Vec3d offset_m = flat ? Vec3d{(held_column - 0.5 * (columns - 1)) * surface.grid.x_spacing,
                                          (0.5 * (rows - 1) - held_row) * surface.grid.y_spacing, 0}
                                  : positions_m[held_row * tile_side + held_column] - shape.centre_m;
      doubles.set(first + (column & -patch_side) * patch_side + (column & (patch_side - 1)), offset_m);
    }
  }
  floats.take(doubles, patches() * patch_pixels);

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
