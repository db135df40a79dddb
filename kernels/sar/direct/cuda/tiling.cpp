#include "kernels/sar/direct/cuda/tiling.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <tuple>

namespace echoform::cuda {
namespace {

// PTX gives the fast sine an error of 2^-14.7 up to 100 pi, and none beyond. A pixel turns by up to half a
// bin.
constexpr double max_rad_per_bin = 0.99 * 200 * std::numbers::pi;
// The staged kernels find their place in a bin from the carrier's angle, which must not vanish.
constexpr double min_rad_per_bin = 0.01;

// Pulses that are judged together.
struct PulseRun {
  Box antennas;
  ProfilePulse hardest;  // the largest baseline along each axis, carrier and rate of bins
  double least_bins_per_m;

  static PulseRun of(std::span<const ProfilePulse> pulses) {
    PulseRun run{{pulses[0].antenna_m, pulses[0].antenna_m}, {}, pulses[0].bins_per_m};
    Box baselines{};
    for (const ProfilePulse& pulse : pulses) {
      run.antennas.include(pulse.antenna_m);
      baselines.include(pulse.half_baseline_m);
      run.hardest.turns_per_m = std::max(run.hardest.turns_per_m, std::abs(pulse.turns_per_m));
      run.hardest.bins_per_m = std::max(run.hardest.bins_per_m, pulse.bins_per_m);
      run.least_bins_per_m = std::min(run.least_bins_per_m, pulse.bins_per_m);
    }
    run.hardest.half_baseline_m = baselines.farthest_offset_m({});
    return run;
  }

  // A view that is nowhere easier than any pulse's.
  [[nodiscard]] TileView worst_view(const TileShape& tile) const {
    const Vec3d apart_m = hardest.half_baseline_m;
    TileView view{};
    view.range_m = length(antennas.nearest_offset_m(tile.centre_m));
    if (view.range_m == 0) return view;
    view.inverse_range = 1 / view.range_m;
    const double nearest_m =
        std::max(view.range_m - length(apart_m), 1e-9 * view.range_m);  // to either antenna
    const Vec3d steepest_look = 1 / nearest_m * (antennas.farthest_offset_m(tile.centre_m) + apart_m);
    view.reach_m = std::min(tile.radius_m, extent_along(steepest_look, tile.half_size_m)) +
                   0.5 * tile.radius_m * tile.radius_m * view.inverse_range;
    view.bistatic_m = bistatic_error_m(dot(apart_m, apart_m), view.range_m, tile.radius_m);
    return view;
  }
};

struct TileChoice {
  TileKernel kernel = TileKernel::general;
  int terms = 0;
  int stage_bits = 0;

  bool operator<(const TileChoice& other) const {
    return std::tie(kernel, terms, stage_bits) < std::tie(other.kernel, other.terms, other.stage_bits);
  }
};

class KernelChooser {
 public:
  KernelChooser(std::span<const ProfilePulse> pulses, const Precision& precision, std::int64_t block_pulses)
      : precision_(precision) {
    const auto used = [](const ProfilePulse& pulse) { return pulse.bin_count > 0; };
    const auto odd_band = [](const ProfilePulse& pulse) {
      const double bin_rad = std::abs(carrier_rad_per_bin(pulse));
      return bin_rad < min_rad_per_bin || bin_rad > max_rad_per_bin;
    };
    if (precision.high || std::ranges::any_of(pulses, odd_band)) return;
    const auto runs_of = [&](std::int64_t count) {
      std::vector<PulseRun> runs;
      for (std::int64_t first = 0; first < std::ssize(pulses); first += count) {
        const auto some = pulses.subspan(first, std::min(count, std::ssize(pulses) - first));
        if (std::ranges::any_of(some, used)) runs.push_back(PulseRun::of(some));
      }
      return runs;
    };
    constexpr std::int64_t most_runs = 32;
    runs_ = runs_of(divide_up(std::ssize(pulses), most_runs));
    for (const PulseRun& block : runs_of(block_pulses)) {
      block_span_m_ = std::max(
          block_span_m_, 2 * (length(block.antennas.half_size_m()) + length(block.hardest.half_baseline_m)));
      block_stretch_ = std::max(block_stretch_, block.hardest.bins_per_m / block.least_bins_per_m - 1);
    }
  }

  [[nodiscard]] bool has_series() const { return !runs_.empty(); }

  // The general kernel where the one wanted cannot serve it.
  [[nodiscard]] TileChoice choose(const TileShape& tile, TileKernel wanted) const {
    if (!has_series()) return {};
    int terms = 2;
    double window_bins = 0;
    bool shallow = true;
    bool one_side = true;
    for (const PulseRun& run : runs_) {
      const TileView view = run.worst_view(tile);
      const RangeMethod method = choose_range_method(run.hardest, tile, view, precision_);
      if (method.terms == root_terms) return {};
      terms = std::max(terms, method.terms);
      shallow = shallow && !method.needs_double;
      // The kernel's own reach can round to one bin more.
      window_bins =
          std::max(window_bins,
                   2 * (std::floor(view.reach_m * 2 * run.hardest.bins_per_m) + 1 + window_slack_bins) + 1);
      // The share of a pixel's range that the deep kernel leaves to floats.
      const double share = (block_span_m_ + tile.radius_m) * view.inverse_range + block_stretch_;
      one_side = one_side && share < 0.5 &&
                 2 * share * tile.radius_m * rad_per_path_m(run.hardest) < precision_.max_float_phase_rad;
    }
    terms = terms == 2 || wanted == TileKernel::flat ? round_up(terms, 2) : max_series_terms;
    if (wanted == TileKernel::deep)
      return one_side && window_bins < 0x1p20 ? TileChoice{wanted, terms} : TileChoice{};
    if (!shallow || window_bins > stage_bins) return {};
    const auto fitting = static_cast<unsigned>(stage_bins / window_bins);
    return {wanted, terms, std::min(static_cast<int>(std::bit_width(fitting)) - 1, max_stage_bits)};
  }

 private:
  Precision precision_;
  std::vector<PulseRun> runs_;  // none where only the general kernel will do
  double block_span_m_ = 0;
  double block_stretch_ = 0;
};

}  // namespace

Tiling plan_tiles(const Surface& surface, const ProfileSet& profiles, const Precision& precision,
                  std::int64_t block_pulses, int threads) {
  const KernelChooser chooser(profiles.pulses, precision, block_pulses);
  const bool plane = surface.flat() && surface.dwells == nullptr &&
                     std::ranges::all_of(profiles.pulses, [](const ProfilePulse& pulse) {
                       return length(pulse.half_baseline_m) == 0;
                     });
  const Grid& grid = surface.grid;
  std::vector<std::vector<std::pair<TileChoice, Tile>>> rows(divide_up<std::int64_t>(grid.rows, tile_rows));
#pragma omp parallel for schedule(dynamic) num_threads(threads) if (rows.size() > 8)
  for (std::int64_t i = 0; i < std::ssize(rows); ++i) {
    const std::int64_t row = i * tile_rows;
    const auto cut = [&](std::int64_t column, std::int64_t columns, TileKernel wanted) {
      const PixelWindow window{column, row, std::min(columns, grid.columns - column),
                               std::min<std::int64_t>(tile_rows, grid.rows - row)};
      const Tile tile{TileShape::around(surface.bounds(window)), surface.dwell_bounds(window), column, row};
      return std::pair(chooser.choose(tile.shape, wanted), tile);
    };
    for (std::int64_t column = 0; column < grid.columns;) {
      const auto staged = cut(column, staged_tile_columns, plane ? TileKernel::flat : TileKernel::point);
      const bool fits = staged.first.kernel != TileKernel::general;
      rows[i].push_back(fits ? staged : cut(column, general_tile_columns, TileKernel::deep));
      column += fits ? staged_tile_columns : general_tile_columns;
    }
  }

  std::map<TileChoice, std::vector<Tile>> groups;
  for (const auto& row : rows) {
    for (const auto& [choice, tile] : row) groups[choice].push_back(tile);
  }
  Tiling tiling{.by_angle = chooser.has_series()};
  for (const auto& [choice, tiles] : groups) {
    tiling.groups.push_back(
        {choice.kernel, {choice.terms, choice.stage_bits}, std::ssize(tiling.tiles), std::ssize(tiles)});
    tiling.tiles.insert(tiling.tiles.end(), tiles.begin(), tiles.end());
  }
  return tiling;
}

}  // namespace echoform::cuda
