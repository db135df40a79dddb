// Which kernel forms a surface, and the tiles that it works on.
#pragma once

#include <optional>
#include <vector>

#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cuda {

struct Tiling {
  std::optional<SeriesMethod> series;  // empty for the general kernel
  bool on_plane = false;               // the series kernel for flat grids, with its wider tiles
  std::vector<TileShape> tiles;
  std::vector<DwellBounds> dwells;
};

Tiling plan_tiles(const Surface& surface, const ProfileSet& profiles, const Precision& precision);

}  // namespace echoform::cuda
