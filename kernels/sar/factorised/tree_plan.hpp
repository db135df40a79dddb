// The plan of factorised backprojection, which all back ends follow.
#pragma once

#include <optional>
#include <vector>

#include "kernels/sar/factorised/dwell_folding.hpp"
#include "kernels/sar/factorised/folding.hpp"
#include "kernels/sar/factorised/fourier_leaves.hpp"
#include "kernels/sar/factorised/leaf_table.hpp"

namespace echoform::tree {

/// What holds for a whole job, which must outlive it.
struct TreeJob {
  const SarJob& job;
  LinePlan lines;
  DwellFolding dwells;
  LeafTable leaves;
  int threads;  // of the host, for planning

  /// Nothing for a job that only the direct method can do. `obstacle`, if given, then says why.
  static std::optional<TreeJob> of(const SarJob& job, int threads, TreeObstacle* obstacle = nullptr);

  /// How many pulses pass through the tree together, if their lines may take so much memory.
  [[nodiscard]] std::int64_t block_pulses(std::int64_t budget_bytes) const;

  /// Those pulses, from the given one on.
  [[nodiscard]] LineBlock block(std::int64_t first, std::int64_t pulses) const;
};

/// Parts of the image, each so small that a pulse looks much the same from all of it.
std::vector<PixelWindow> choose_regions(const TreeJob& tree, const LineBlock& block);

struct TreeLevel {
  std::int64_t side;
  std::int32_t margin_bins;  // for the filters of the levels below
  Folding folding;           // with no nodes where nothing is gained: every pulse is then kept
};

/// For one block of pulses in one region.
struct TreePlan {
  PixelWindow region;
  std::vector<ProfilePulse> pulses;      // those that may reach it
  std::vector<std::int32_t> root_lines;  // their places in the block
  Vec3d slope;                           // the most that a path can change, for a metre along each axis
  std::vector<TreeLevel> levels;         // from the top down to the leaves; none without pulses
  std::optional<FourierPlan> fourier;
};

TreePlan plan_tree(const TreeJob& tree, const LineBlock& block, const PixelWindow& region);

/// How a pulse counts in a tile. Only one that is `full` may be folded.
Coverage coverage_of(const TreeJob& tree, const ProfilePulse& pulse, const TileShape& shape,
                     const DwellBounds& dwells, const Beam& beam);

}  // namespace echoform::tree
