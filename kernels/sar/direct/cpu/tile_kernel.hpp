// Backprojection of one tile, compiled once for each instruction set.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/direct/cpu/tile_pixels.hpp"
#include "kernels/sar/range/cpu/bin_fit.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cpu {

struct ProfileBlock {
  ProfileLayout layout;
  std::span<const ProfilePulse> pulses;
  const float* words = nullptr;
  const Taper* taper = nullptr;

  [[nodiscard]] ProfileBlock part(std::int64_t first, std::int64_t count) const {
    return {layout, pulses.subspan(first, count), words + first * layout.words_per_pulse(), taper};
  }
};

/// Where one pulse's profile is read for each pixel of a tile.
struct alignas(64) Positions {
  std::array<std::int32_t, tile_pixels> index;  // index_bias + bins from the patch's first bin
  std::array<float, tile_pixels> fraction;      // -0.5 to 0.5 bins
  std::array<float, tile_pixels> turns;
  std::array<float, tile_pixels> keep;               // on an edge or in a dwell: the pulse's weight
  std::array<std::int32_t, tile_patches> patch_bin;  // from the tile's anchor
  std::array<float, tile_patches> patch_rounder;     // rounding_constant - patch_bin
};

struct alignas(64) TileSums {
  std::array<float, tile_pixels> re;
  std::array<float, tile_pixels> im;
};

/// All that one thread needs to work on a tile.
struct TileWorkspace {
  TileSums sums;
  Positions positions;
  TilePixels pixels;
  TileAxes axes;
  TileDwells dwells;
};

/// Sets work.sums to the sum of the block's pulses over work.pixels. False if none of them reaches the tile.
using TileKernel = bool (*)(const ProfileBlock& block, const Beam& beam, TileWorkspace& work);

TileKernel tile_kernel(Target target);

/// Adds work.sums to their pixels.
void add_tile(const TileWorkspace& work, std::int64_t image_columns, std::complex<float>* image);

}  // namespace echoform::cpu
