// The tiles of a surface, and the kernel that forms each.
#pragma once

#include <vector>

#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cuda {

enum class TileKernel { flat, point, deep, general };

struct TileGroup {
  TileKernel kernel;
  SeriesMethod series;
  std::int64_t first, count;  // among the tiles
};

struct Tiling {
  std::vector<Tile> tiles;
  std::vector<TileGroup> groups;
  bool by_angle = false;  // as in PulseBlock
};

/// For launches that each keep within one of the runs of `block_pulses`.
Tiling plan_tiles(const Surface& surface, const ProfileSet& profiles, const Precision& precision,
                  std::int64_t block_pulses, int threads);

}  // namespace echoform::cuda
