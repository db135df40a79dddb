// The pixels of one tile, as offsets from its centre in the order that the vector code wants them.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/sar/backend.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cpu {

// A patch is 4 x 4 pixels and fills one AVX-512 vector. Being square, it spans few range bins from any side.
// A tile of 8 x 8 patches keeps its sums and its look-up positions in the first-level cache.
constexpr int patch_side = 4;
constexpr int patch_pixels = patch_side * patch_side;
constexpr int tile_side = 32;
constexpr int tile_side_patches = tile_side / patch_side;
constexpr int tile_patches = tile_side_patches * tile_side_patches;
constexpr int tile_pixels = tile_side * tile_side;

template <class T, int count>
struct alignas(64) Offsets {
  std::array<T, count> x_m;
  std::array<T, count> y_m;
  std::array<T, count> z_m;
  std::array<T, count> squared_m2;

  void set(int index, Vec3d offset_m) {
    x_m[index] = static_cast<T>(offset_m.x);
    y_m[index] = static_cast<T>(offset_m.y);
    z_m[index] = static_cast<T>(offset_m.z);
    squared_m2[index] = static_cast<T>(dot(offset_m, offset_m));
  }

  void take(const Offsets<double, count>& exact, int first_count) {
    std::copy_n(exact.x_m.begin(), first_count, x_m.begin());
    std::copy_n(exact.y_m.begin(), first_count, y_m.begin());
    std::copy_n(exact.z_m.begin(), first_count, z_m.begin());
    std::copy_n(exact.squared_m2.begin(), first_count, squared_m2.begin());
  }
};

/// Patch by patch, row by row. Places beyond the image's edge repeat its last pixel.
struct TilePixels {
  Offsets<float, tile_pixels> floats;
  Offsets<double, tile_pixels> doubles;
  Offsets<float, tile_patches> patch_centres;
  Vec3d patch_half_size_m;  // the largest of any patch
  double patch_radius_m = 0;
  /// Of a whole tile: how far an offset, and its square, can be from that in the middle row of patches plus
  /// what the middle column adds to it.
  double twist_m = 0, twist_m2 = 0;
  TileShape shape{};
  PixelWindow window;
  int patch_columns = 0;
  int patch_rows = 0;
  bool flat = false;

  [[nodiscard]] int patches() const { return patch_columns * patch_rows; }

  [[nodiscard]] int index_of(int column, int row) const {
    return (row / patch_side * patch_columns + column / patch_side) * patch_pixels +
           row % patch_side * patch_side + column % patch_side;
  }

  /// Moves to another tile of the same surface, which has these bounds.
  void move_to(const Surface& surface, const PixelWindow& next, const Box& bounds);
};

/// Each pixel's offset as that of its column, plus that of its row, plus a rest, which a flat tile lacks.
struct TileAxes {
  Offsets<double, tile_side> columns, rows;
  Offsets<float, tile_pixels> rest;
  double rest_m = 0, rest_m2 = 0;  // bounds on its length, and on its share of squared_m2
  bool current = false;

  /// Few tiles need this, so it waits until it is asked. It does nothing while `current`.
  void split(const TilePixels& pixels);
};

/// Each pixel's dwell, in the order of TilePixels. Pulses count from bounds.any_first.
struct alignas(64) TileDwells {
  std::array<float, tile_pixels> centre, half_count, scale;  // as in PixelDwell
  Box extremes{};                                            // of the centres (x) and the scales (y)
  DwellBounds bounds{};
  bool present = false;

  void move_to(const Surface& surface, const Taper& taper, float stretch, const TilePixels& pixels,
               const DwellBounds& next);
};

}  // namespace echoform::cpu
