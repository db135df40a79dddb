// How the work is cut so that a tile's range bins are still in the cache from its neighbour.
#pragma once

#include <vector>

#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cpu {

/// Enough pulses to pay for a visit to each tile; few enough that a tile's bins fit in the second-level
/// cache.
std::int64_t best_block_pulses(const Surface& surface, const ProfilePulse& pulse, const Precision& precision);

class TileOrder {
 public:
  explicit TileOrder(const Surface& surface);

  /// All tiles, along one arc of equal range after another.
  [[nodiscard]] const std::vector<PixelWindow>& seen_from(Vec3d antenna_m);

 private:
  std::vector<PixelWindow> windows_, sorted_;
  std::vector<Vec3d> centres_m_;
  double tile_m_;
  Vec3d sorted_for_m_;
  double nearest_m_ = 0;
};

}  // namespace echoform::cpu
