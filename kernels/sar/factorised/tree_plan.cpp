#include "kernels/sar/factorised/tree_plan.hpp"

#include <numeric>

#include "kernels/sar/factorised/branch.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform::tree {
namespace {

constexpr std::int64_t radix = 4;
constexpr std::int64_t largest_side = 32768;  // the root's margin allows for no more levels
constexpr std::int64_t least_region_side = 128;

// The largest |v.x| / |v|, and so on, for v from a point to any part of a box.
Vec3d steepest(const Box& box, Vec3d from_m) {
  const Vec3d near = box.nearest_offset_m(from_m);
  const Vec3d far = box.farthest_offset_m(from_m);
  const auto share = [](double along, double b, double c) {
    return along > 0 ? along / length({along, b, c}) : 0;
  };
  return {share(far.x, near.y, near.z), share(far.y, near.x, near.z), share(far.z, near.x, near.y)};
}

Vec3d larger(Vec3d a, Vec3d b) { return {std::max(a.x, b.x), std::max(a.y, b.y), std::max(a.z, b.z)}; }

bool is_nearer(const Box& box, std::span<const ProfilePulse> pulses, double radii) {
  const double limit_m = radii * length(box.half_size_m());
  return std::ranges::any_of(pulses, [&](const ProfilePulse& pulse) {
    const auto near = [&](Vec3d antenna_m) { return length(box.nearest_offset_m(antenna_m)) <= limit_m; };
    return pulse.bin_count > 0 &&
           (near(pulse.antenna_m + pulse.half_baseline_m) || near(pulse.antenna_m - pulse.half_baseline_m));
  });
}

void split_region(const TreeJob& tree, const LineBlock& block, const PixelWindow& window,
                  std::vector<PixelWindow>& regions) {
  const std::int64_t side = std::max(window.columns, window.rows);
  if (side <= least_region_side || !is_nearer(tree.leaves.extent(window).box, block.lines.pulses, 3)) {
    regions.push_back(window);
    return;
  }
  for (const PixelWindow& part :
       tiles_of(window, round_up(divide_up(side, std::int64_t{2}), least_region_side)))
    split_region(tree, block, part, regions);
}

}  // namespace

std::optional<TreeJob> TreeJob::of(const SarJob& job, int threads, TreeObstacle* obstacle) {
  const auto refuse = [obstacle](TreeObstacle met) {
    if (obstacle != nullptr) *obstacle = met;
    return std::nullopt;
  };
  if (job.layer_pulses > 0 || job.surface.points_m != nullptr) return refuse(TreeObstacle::not_a_grid);
  std::optional<LinePlan> lines = plan_lines(job);
  if (!lines) return refuse(TreeObstacle::unequal_bands);
  std::optional<DwellFolding> dwells = plan_dwell_folding(job);
  if (!dwells) return refuse(TreeObstacle::azimuth_window);
  TreeJob tree{job, std::move(*lines), std::move(*dwells), LeafTable(job.surface, threads), threads};
  // Where pixels are far coarser than the range resolution, a leaf has more bins than pixels.
  const Vec3d half_m = tree.leaves.leaves().front().box.half_size_m();
  if (4 * std::hypot(half_m.x, half_m.y) * tree.lines.format.bins_per_m > 2 * leaf_side * leaf_side)
    return refuse(TreeObstacle::coarse_pixels);
  return tree;
}

std::int64_t TreeJob::block_pulses(std::int64_t budget_bytes) const {
  const SarJob few = select_pulses(job, spread_indices(std::ssize(job.pulses), 256));
  const double bins = std::max(crop_lines(few, lines).lines.stride_bins, 512);
  constexpr double plan_bytes = 2000;  // for each pulse
  // Each block costs every leaf a few more virtual pulses, which is little once its lines outweigh the image.
  const double useful_bytes = std::max(24.0 * static_cast<double>(job.surface.grid.pixel_count()), 2e8);
  const double fitting =
      std::min(0.6 * static_cast<double>(budget_bytes), useful_bytes) / (8 * bins + plan_bytes);
  const auto most = static_cast<std::int64_t>(std::clamp(fitting, 1.0, 32768.0));
  return divide_up(std::ssize(job.pulses), divide_up(std::ssize(job.pulses), most));
}

LineBlock TreeJob::block(std::int64_t first, std::int64_t pulses) const {
  std::vector<std::int64_t> indices(std::min(pulses, std::ssize(job.pulses) - first));
  std::iota(indices.begin(), indices.end(), first);
  return crop_lines(select_pulses(job, std::move(indices)), lines);
}

std::vector<PixelWindow> choose_regions(const TreeJob& tree, const LineBlock& block) {
  std::vector<PixelWindow> regions;
  split_region(tree, block, tree.job.surface.whole(), regions);
  return regions;
}

Coverage coverage_of(const TreeJob& tree, const ProfilePulse& pulse, const TileShape& shape,
                     const DwellBounds& dwells, const Beam& beam) {
  if (pulse.bin_count == 0 || !dwells.any_uses(pulse.number)) return Coverage::none;
  const Coverage coverage = view_tile(pulse, shape, beam).coverage;
  const bool whole =
      dwells.all_use(pulse.number) && dwells.all_end - dwells.all_first >= tree.dwells.least_pulses;
  return coverage == Coverage::full && !whole ? Coverage::edge : coverage;
}

TreePlan plan_tree(const TreeJob& tree, const LineBlock& block, const PixelWindow& region) {
  TreePlan plan{region};
  const auto [box, dwells] = tree.leaves.extent(region);
  const TileShape shape = TileShape::around(box);
  const Beam beam = Beam::with_half_angle(tree.job.beam_limit_deg);
  for (std::int32_t line = 0; line < std::ssize(block.lines.pulses); ++line) {
    const ProfilePulse& pulse = block.lines.pulses[line];
    if (coverage_of(tree, pulse, shape, dwells, beam) == Coverage::none) continue;
    plan.pulses.push_back(pulse);
    plan.root_lines.push_back(line);
    plan.slope = larger(plan.slope, steepest(box, pulse.antenna_m + pulse.half_baseline_m) +
                                        steepest(box, pulse.antenna_m - pulse.half_baseline_m));
  }
  if (plan.pulses.empty()) return plan;

  // So near an antenna, a few samples cannot speak for a whole region.
  const bool foldable = !is_nearer(box, plan.pulses, 2);
  const ShiftFilter& filter = tree.lines.format.filter;
  std::int32_t margin_bins = leaf_margin_bins(filter);
  for (std::int64_t side = leaf_side; side <= largest_side; side *= radix) {
    FoldingTask task{plan.pulses,
                     box,
                     {},
                     tree.lines.band_turns_per_m,
                     tree.dwells.turns_per_pulse,
                     tree.lines.profiles.precision.high ? 1.6e-5 : 3e-4,
                     tree.threads};
    for (const PixelWindow& tile : tiles_of(region, side))
      task.half_size_m = larger(task.half_size_m, tree.leaves.extent(tile).box.half_size_m());
    const std::optional<Folding> folding = foldable ? plan_folding(task) : std::nullopt;
    if (folding || side == leaf_side)
      plan.levels.insert(plan.levels.begin(), {side, margin_bins, folding.value_or(Folding{})});
    // The next level would have `radix` times the nodes, of which a good many are there for the ends.
    if (!folding || side >= std::max(region.columns, region.rows) ||
        5 * folding->nodes.size() > plan.pulses.size() + 50) {
      break;
    }
    margin_bins += filter.taps / 2 + 2;
  }
  return plan;
}

}  // namespace echoform::tree
