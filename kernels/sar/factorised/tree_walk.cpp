#include "kernels/sar/factorised/tree_walk.hpp"

#include <algorithm>
#include <utility>

namespace echoform::tree {
namespace {

// A tile whose lines are made.
struct Parent {
  PixelWindow window;
  TileLines lines;
  std::vector<BranchInput> folded, kept;
};

struct Sprout {
  const Parent* parent;
  PixelWindow window;
  Box box;
  std::vector<BranchInput> spread, kept;  // both empty where the parent's folded lines are all that it takes
};

struct Pending {
  BranchBatch batch;
  const Parent* listed = nullptr;  // whose folded lines the batch's last inputs are
};

class Walker {
 public:
  Walker(const TreeJob& tree, const TreePlan& plan, std::int64_t batch_samples, TreeEngine& engine,
         std::function<void(std::int64_t)> count_pixels)
      : tree_(tree),
        plan_(plan),
        batch_samples_(batch_samples),
        engine_(engine),
        count_pixels_(std::move(count_pixels)) {}

  void descend(std::size_t depth, const std::vector<Parent>& parents) {
    std::vector<Sprout> sprouts;
    for (const Parent& parent : parents) {
      for (const PixelWindow& window : tiles_of(parent.window, plan_.levels[depth].side))
        sprouts.push_back({&parent, window});
    }
    const bool any_kept = std::ranges::any_of(parents, [](const Parent& each) { return !each.kept.empty(); });
    std::array<Pending, 2> both{{{{depth}}, {{depth}}}};  // the second is for Fourier leaves
    constexpr std::size_t group = 64;
    for (std::size_t first = 0; first < sprouts.size(); first += group) {
      const std::size_t end = std::min(first + group, sprouts.size());
#pragma omp parallel for schedule(dynamic) num_threads(tree_.threads) if (any_kept)
      for (std::size_t i = first; i < end; ++i) sort_inputs(plan_.levels[depth], sprouts[i]);
      for (std::size_t i = first; i < end; ++i) {
        const std::int32_t leaf = fourier_leaf(depth, sprouts[i]);
        auto& [batch, listed] = both[leaf < 0 ? 0 : 1];
        append(std::exchange(sprouts[i], {}), listed, batch);
        if (leaf >= 0) batch.fourier_leaves.push_back(leaf);
        if (batch.samples < batch_samples_ && batch.branches.size() < max_batch_branches) continue;
        finish(std::exchange(batch, {depth}));
        listed = nullptr;
      }
    }
    for (const Pending& rest : both) {
      if (!rest.batch.branches.empty()) finish(rest.batch);
    }
  }

 private:
  // Such a leaf has all of its level's virtual pulses, and no other line. Or else -1.
  [[nodiscard]] std::int32_t fourier_leaf(std::size_t depth, const Sprout& sprout) const {
    if (!plan_.fourier || plan_.fourier->depth != depth || !sprout.kept.empty()) return -1;
    const std::vector<BranchInput>& spread = sprout.spread.empty() ? sprout.parent->folded : sprout.spread;
    const auto& [side, margin_bins, folding] = plan_.levels[depth];
    if (spread.empty() || folding.first_nodes[spread.front().pulse] > 0 ||
        folding.first_nodes[spread.back().pulse] + folding.taps < std::ssize(folding.nodes))
      return -1;
    const PixelWindow& region = plan_.region;
    return plan_.fourier
        ->leaf_of_tile[(sprout.window.first_row - region.first_row) / side * divide_up(region.columns, side) +
                       (sprout.window.first_column - region.first_column) / side];
  }

  // A pulse that its parent kept is spread once it reaches all of a tile, and dropped once it reaches none.
  void sort_inputs(const TreeLevel& level, Sprout& sprout) const {
    const auto [box, dwells] = tree_.leaves.extent(sprout.window);
    sprout.box = box;
    const TileShape shape = TileShape::around(box);
    std::vector<BranchInput> joined;
    for (const BranchInput input : sprout.parent->kept) {
      const Coverage coverage = coverage_of(tree_, plan_.pulses[input.pulse], shape, dwells, beam_);
      if (coverage == Coverage::none) continue;
      (coverage == Coverage::full && level.folding.taps > 0 ? joined : sprout.kept).push_back(input);
    }
    if (joined.empty() && sprout.kept.empty()) return;
    std::ranges::merge(sprout.parent->folded, joined, std::back_inserter(sprout.spread), {},
                       &BranchInput::pulse, &BranchInput::pulse);
  }

  void append(const Sprout& sprout, const Parent*& listed, BranchBatch& batch) const {
    const bool plain = sprout.spread.empty() && sprout.kept.empty();
    const std::vector<BranchInput>& spread = plain ? sprout.parent->folded : sprout.spread;
    if (plain && spread.empty()) return count_pixels_(sprout.window.columns * sprout.window.rows);
    if (!plain || listed != sprout.parent) {
      batch.inputs.insert(batch.inputs.end(), spread.begin(), spread.end());
      batch.inputs.insert(batch.inputs.end(), sprout.kept.begin(), sprout.kept.end());
    }
    listed = plain ? sprout.parent : nullptr;

    const TreeLevel& level = plan_.levels[batch.depth];
    const double reach_m = extent_along(plan_.slope, sprout.box.half_size_m());
    const std::int32_t half_bins =
        static_cast<std::int32_t>(std::ceil(reach_m * tree_.lines.format.bins_per_m)) + level.margin_bins;
    Branch branch{
        sprout.parent->lines,
        {sprout.box.centre_m(), batch.samples, half_bins, round_up(2 * half_bins + 1, run_bins) + run_bins},
        sprout.window,
        std::ssize(batch.inputs) - std::ssize(spread) - std::ssize(sprout.kept),
        static_cast<std::int32_t>(spread.size()),
        static_cast<std::int32_t>(sprout.kept.size())};
    if (!spread.empty()) {
      branch.first_node = level.folding.first_nodes[spread.front().pulse];
      branch.nodes = level.folding.first_nodes[spread.back().pulse] + level.folding.taps - branch.first_node;
    }
    batch.samples = branch.child.start_of(branch.lines());
    batch.branches.push_back(branch);
  }

  void finish(const BranchBatch& batch) {
    const bool fourier = !batch.fourier_leaves.empty();
    if (fourier || batch.depth + 1 == plan_.levels.size()) {
      fourier ? engine_.add_fourier_leaves(batch) : engine_.add_leaves(batch);
      std::int64_t pixels = 0;
      for (const Branch& branch : batch.branches) pixels += branch.window.columns * branch.window.rows;
      return count_pixels_(pixels);
    }
    engine_.branch(batch);
    const std::vector<std::int32_t>& nodes = plan_.levels[batch.depth].folding.nodes;
    std::vector<Parent> parents;
    for (const Branch& branch : batch.branches) {
      Parent& parent = parents.emplace_back(Parent{branch.window, branch.child});
      for (std::int32_t i = 0; i < branch.nodes; ++i)
        parent.folded.push_back({i, nodes[branch.first_node + i]});
      for (std::int32_t i = 0; i < branch.kept; ++i)
        parent.kept.push_back({branch.nodes + i, batch.inputs[branch.first_input + branch.spread + i].pulse});
    }
    descend(batch.depth + 1, parents);
  }

  const TreeJob& tree_;
  const TreePlan& plan_;
  std::int64_t batch_samples_;
  TreeEngine& engine_;
  std::function<void(std::int64_t)> count_pixels_;
  Beam beam_ = Beam::with_half_angle(tree_.job.beam_limit_deg);
};

}  // namespace

void walk_tree(const TreeJob& tree, const WalkLimits& limits, TreeEngine& engine) {
  const SarJob& job = tree.job;
  const auto pulses = static_cast<double>(job.pulses.size());
  const auto pixels = static_cast<double>(job.surface.grid.pixel_count());
  // A pixel takes about ten times as long as a sample.
  const double samples = static_cast<double>(limits.block_pulses * job.signal.samples_per_pulse);
  const double loading_share = samples / (samples + 10 * pixels);
  for (std::int64_t first = 0; first < std::ssize(job.pulses); first += limits.block_pulses) {
    LineBlock block = tree.block(first, limits.block_pulses);
    const auto progress = [&](double share) {
      job.progress((static_cast<double>(first) + share * static_cast<double>(block.job.pulses.size())) /
                   pulses);
    };
    if (block.lines.stride_bins == 0) continue;
    block.job.progress = [&](double share) { progress(share * loading_share); };
    engine.load(block);

    double done = 0;
    const auto count_pixels = [&](std::int64_t more) {
      progress(std::lerp(loading_share, 1.0, (done += static_cast<double>(more)) / pixels));
    };
    for (const PixelWindow& region : choose_regions(tree, block)) {
      TreePlan plan = plan_tree(tree, block, region);
      if (plan.levels.empty()) {
        count_pixels(region.columns * region.rows);
        continue;
      }
      add_fourier_plan(tree, limits.fourier_samples, plan);
      std::vector<Parent> root{{region, {.stride_bins = block.lines.stride_bins}}};
      for (std::int32_t i = 0; i < std::ssize(plan.pulses); ++i)
        root[0].kept.push_back({plan.root_lines[i], i});
      engine.start(plan);
      Walker(tree, plan, limits.batch_samples, engine, count_pixels).descend(0, root);
    }
  }
  job.progress(1);
}

}  // namespace echoform::tree
