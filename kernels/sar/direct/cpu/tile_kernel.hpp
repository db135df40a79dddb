// The radar kernels that are compiled once for each instruction set.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/direct/cpu/tile_pixels.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform::cpu {

/// How the words of a profile's bins (see Precision) lie in memory.
struct ProfileLayout {
  Precision precision;
  std::int32_t stride_bins = 0;
  /// A plane per word lets AVX-512 fetch a patch's bins with one load and one permute. Otherwise a bin's
  /// words lie together, and each pixel loads its own.
  bool planar = false;

  [[nodiscard]] std::int64_t words_per_pulse() const {
    return std::int64_t{stride_bins} * precision.words_per_bin();
  }
};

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

struct SarKernels {
  /// Turns `bins` values of a profile into polynomials. It reads filter_reach values before the first, and as
  /// many beyond the next multiple of 16.
  void (*fit_polynomials)(const float* re, const float* im, int bins, const FilterTaps& taps,
                          const ProfileLayout& layout, float* words);
  /// Sets work.sums to the sum of the block's pulses over work.pixels. False if none of them reaches the
  /// tile.
  bool (*backproject_tile)(const ProfileBlock& block, const Beam& beam, TileWorkspace& work);
};

SarKernels sar_kernels(Target target);

}  // namespace echoform::cpu
