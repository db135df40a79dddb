// Takes a job through its trees. It decides every step, and leaves the arithmetic to a back end.
#pragma once

#include <functional>
#include <vector>

#include "kernels/sar/factorised/branch.hpp"
#include "kernels/sar/factorised/tree_plan.hpp"

namespace echoform::tree {

constexpr std::size_t max_batch_branches = 16384;

/// Tiles of one level that are made together. Their lines replace those of the level's last batch.
struct BranchBatch {
  std::size_t depth;  // in TreePlan::levels
  std::vector<Branch> branches;
  std::vector<BranchInput> inputs;
  std::int64_t samples = 0;                  // of all their lines
  std::vector<std::int32_t> fourier_leaves;  // each branch's number in the FourierPlan, if they are such
};

class TreeEngine {
 public:
  TreeEngine() = default;
  TreeEngine(const TreeEngine&) = delete;
  TreeEngine& operator=(const TreeEngine&) = delete;
  virtual ~TreeEngine() = default;

  /// Reads and compresses the pulses into the root's lines. The block's job takes the progress.
  virtual void load(const LineBlock& block) = 0;

  /// The plan lives until its last batch is done.
  virtual void start(const TreePlan& plan) = 0;

  /// Makes the tiles' lines from their parents'.
  virtual void branch(const BranchBatch& batch) = 0;

  /// The same for leaves, and adds their lines to the image.
  virtual void add_leaves(const BranchBatch& batch) = 0;
  virtual void add_fourier_leaves(const BranchBatch& batch) = 0;
};

struct WalkLimits {
  std::int64_t block_pulses;
  std::int64_t batch_samples;    // a batch ends with the tile that reaches so many
  std::int64_t fourier_samples;  // the most that one Fourier leaf may have
};

void walk_tree(const TreeJob& tree, const WalkLimits& limits, TreeEngine& engine);

}  // namespace echoform::tree
