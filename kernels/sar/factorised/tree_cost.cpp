#include "kernels/sar/factorised/tree_cost.hpp"

#include "kernels/sar/factorised/tree_plan.hpp"

namespace echoform::tree {
namespace {

// All in pixel-pulses of the direct kernel, as measured on CPUs.
constexpr double cost_per_pixel = 12;
constexpr double cost_per_bin_and_level = 3.2;
constexpr double cost_per_leaf_bin = 2.2;
constexpr double cost_per_planned_pulse = 5000;  // for each level

std::optional<double> time_over_direct(const TreeJob& tree, RasterSize strip) {
  const SarJob& job = tree.job;
  LineBlock block = crop_lines(job, tree.lines);
  const PixelWindow leaf = tiles_of(job.surface.whole(), leaf_side).front();
  const TileExtent extent = tree.leaves.extent(leaf);
  const TileShape shape = TileShape::around(extent.box);
  const Beam beam = Beam::with_half_angle(job.beam_limit_deg);
  double edges = 0;
  double nearest_m = std::numeric_limits<double>::infinity();
  std::vector<ProfilePulse>& pulses = block.lines.pulses;
  std::erase_if(pulses, [&](const ProfilePulse& pulse) {
    const Coverage coverage = coverage_of(tree, pulse, shape, extent.dwells, beam);
    edges += coverage == Coverage::edge ? 1 : 0;
    nearest_m = std::min(nearest_m, length(pulse.antenna_m - shape.centre_m));
    return coverage != Coverage::full;
  });
  const auto whole = static_cast<double>(pulses.size());
  if (whole + edges == 0) return std::nullopt;

  // The pulses in the middle speak for all.
  const std::int64_t count = std::min<std::int64_t>(std::ssize(pulses), 768);
  pulses.erase(pulses.begin(), pulses.begin() + (std::ssize(pulses) - count) / 2);
  pulses.resize(count);
  const TreePlan plan = plan_tree(tree, block, leaf);
  if (plan.levels.empty() || plan.levels.back().folding.taps == 0) return 1.5;
  const Folding& folding = plan.levels.back().folding;

  const double leaf_bins = 2 * extent_along(plan.slope, shape.half_size_m) * tree.lines.format.bins_per_m;
  const auto longer = static_cast<double>(std::max(strip.columns, strip.rows));
  const double blocks = std::ceil(whole * (8 * leaf_bins * longer / leaf_side + 6000) /
                                  std::min(0.6 * static_cast<double>(job.tree_bytes), 1e9));
  const double for_ends = folding.taps / 2.0;
  const double nodes =
      (static_cast<double>(folding.nodes.size()) - for_ends) * whole / static_cast<double>(count) +
      for_ends * blocks;
  const double region_side = std::max(128.0, leaf_side * nearest_m / (8 * shape.radius_m));
  const double region_columns = std::min(region_side, static_cast<double>(strip.columns));
  const double region_rows = std::min(region_side, static_cast<double>(strip.rows));
  const double levels = std::clamp(std::log(whole / nodes) / std::log(4), 1.0,
                                   1 + std::log(std::max(region_side / leaf_side, 1.0)) / std::log(4));

  const auto pixels = static_cast<double>(leaf.columns * leaf.rows);
  const double line_bins = leaf_bins + 40;
  const double cost =
      cost_per_pixel + (nodes + edges) * (1 + cost_per_leaf_bin * line_bins / pixels) +
      (4 * nodes + 2 * edges) * cost_per_bin_and_level * (40 + levels * leaf_bins) / 4 / pixels +
      whole * (cost_per_planned_pulse * (levels + 1) + leaf_bins * region_columns / leaf_side) /
          (region_columns * region_rows);
  return cost / (whole + edges);
}

// As if all pulses had the middle one's band, the window could be merged, and leaves could be of any length.
std::optional<double> time_without_obstacles(SarJob job, RasterSize strip, int threads) {
  const Pulse middle = job.pulses[job.pulses.size() / 2];
  for (Pulse& pulse : job.pulses) {
    pulse.start_freq_hz = middle.start_freq_hz;
    pulse.freq_step_hz = middle.freq_step_hz;
  }
  std::optional<LinePlan> lines = plan_lines(job);
  if (!lines) return std::nullopt;
  return time_over_direct({job, std::move(*lines), plan_dwell_folding(job).value_or(DwellFolding{}),
                           LeafTable(job.surface, threads), threads},
                          strip);
}

}  // namespace

std::optional<TreeCost> estimate_cost(const SarJob& job, RasterSize strip, int threads) {
  TreeObstacle obstacle = TreeObstacle::none;
  const std::optional<TreeJob> tree = TreeJob::of(job, threads, &obstacle);
  if (!tree) return TreeCost{time_without_obstacles(job, strip, threads).value_or(1), obstacle};
  const std::optional<double> ratio = time_over_direct(*tree, strip);
  return ratio ? std::optional(TreeCost{*ratio}) : std::nullopt;
}

}  // namespace echoform::tree
