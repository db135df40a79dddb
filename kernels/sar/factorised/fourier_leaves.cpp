#include "kernels/sar/factorised/fourier_leaves.hpp"

#include "kernels/sar/factorised/branch.hpp"
#include "kernels/sar/factorised/tree_plan.hpp"

namespace echoform::tree {
namespace {

// The rms over pulses, at the worst pixel, which is a corner. The tile's own is under half of it.
constexpr double most_phase_error_rad = 8e-4;

// The highest frequencies that the three filters pass, in turns a sample. Their errors are -90, -80 and -73
// dB.
constexpr double cell_edge = 0.41;
constexpr double row_edge = 0.38;
constexpr double column_edge = 0.23;

// A line's ends are cut off sharply. With the band fading out smoothly, that reaches only so many bins in.
constexpr std::int32_t ringing_bins = 24;
constexpr double fading_turns = 2.0 / ringing_bins;

// More would leave the cache, and smaller leaves are then faster.
constexpr std::int64_t most_leaf_samples = 1 << 22;

struct TileFit {
  SmoothField places;  // u, v and the phase, where the largest walk is 1
  std::vector<FourierLine> lines;
  Vec3d reach;        // of the places
  double band_turns;  // a bin, once lines are stretched
};

class TileFitter {
 public:
  TileFitter(const TreeJob& tree, const TreePlan& plan, const Folding& folding, const PixelWindow& window)
      : tree_(tree), plan_(plan), nodes_(folding.nodes), window_(window) {
    const Vec3d centre_m = tree.leaves.extent(window).box.centre_m();
    centre_paths_m_.reserve(nodes_.size());
    for (const std::int32_t node : nodes_)
      centre_paths_m_.push_back(path_through_m(plan.pulses[node], centre_m));
  }

  [[nodiscard]] std::optional<TileFit> fit() const {
    TileFit tile{.lines = fit_lines()};
    if (tile.lines.empty()) return std::nullopt;
    const LineFormat& format = tree_.lines.format;
    const double turns_per_bin = format.turns_per_m / format.bins_per_m;
    float most_walk = 0;
    for (const FourierLine& line : tile.lines) {
      most_walk = std::max(most_walk, std::abs(line.walk));
      tile.band_turns =
          std::max(tile.band_turns, std::abs(turns_per_bin * (line.stretch - 1)) +
                                        tree_.lines.band_turns_per_m / format.bins_per_m * line.stretch);
      if (!(line.stretch > 0.9)) return std::nullopt;
    }
    if (!(tile.band_turns < 0.35 && most_walk > 0)) return std::nullopt;
    for (FourierLine& line : tile.lines) line.walk /= most_walk;
    std::ranges::stable_sort(tile.lines, {},
                             [&](const FourierLine& line) { return line.walk * turns_per_bin; });

    constexpr double tolerance = 2e-5;
    const FieldFit field = fit_field(
        {0, 0, static_cast<double>(window_.columns - 1), static_cast<double>(window_.rows - 1)},
        [&](double column, double row) {
          const auto [u, v] = coordinates(position_m(column, row));
          return Vec3d{u, v * most_walk, u * turns_per_bin};
        },
        tolerance);
    if (!(field.error <= tolerance)) return std::nullopt;
    tile.places = field.field;
    for (int i = 0; i < tile.places.terms; ++i) {
      for (const Vec3d c : std::span(tile.places.coefficients[i]).first(tile.places.terms))
        tile.reach = tile.reach + Vec3d{std::abs(c.x), std::abs(c.y), 0};
    }
    return tile;
  }

 private:
  [[nodiscard]] Vec3d position_m(double column, double row) const {
    const Surface& surface = tree_.job.surface;
    const double x = surface.grid.x(window_.first_column) + column * surface.grid.x_spacing;
    const double y = surface.y(window_.first_row) - row * surface.grid.y_spacing;
    return surface.map == nullptr ? Vec3d{x, y, surface.z_m} : surface.map->at(x, y, surface.z_m);
  }

  [[nodiscard]] double extra_bins(std::size_t line, Vec3d point_m) const {
    return (path_through_m(plan_.pulses[nodes_[line]], point_m) - centre_paths_m_[line]) *
           tree_.lines.format.bins_per_m;
  }

  // The mean of the extra paths, and their trend along the aperture.
  [[nodiscard]] std::array<double, 2> coordinates(Vec3d point_m) const {
    constexpr std::size_t count = 8;
    std::array<double, 2> sums{};
    for (std::size_t i = 0; i < count; ++i) {
      const double bins = extra_bins((2 * i + 1) * nodes_.size() / (2 * count), point_m);
      sums[0] += bins / count;
      sums[1] += bins * (static_cast<double>(i) - (count - 1) / 2.0);
    }
    return sums;
  }

  // By least squares over a lattice of pixels. None where that misses by too much.
  [[nodiscard]] std::vector<FourierLine> fit_lines() const {
    constexpr int side = 5;
    constexpr int count = side * side;
    std::array<Vec3d, count> points_m;
    std::array<std::array<double, 2>, count> uv{};
    for (int i = 0; i < count; ++i) {
      const auto [row, column] = std::div(i, side);
      points_m[i] = position_m(static_cast<double>((window_.columns - 1) * column) / (side - 1),
                               static_cast<double>((window_.rows - 1) * row) / (side - 1));
      uv[i] = coordinates(points_m[i]);
    }
    const NormalEquations equations(2, 1e-20, [&](int j, int k) {
      double sum = 0;
      for (const auto& each : uv) sum += each[j] * each[k];
      return sum;
    });
    const double rad_per_bin = two_pi *
                               (std::abs(tree_.lines.format.turns_per_m) + tree_.lines.band_turns_per_m) /
                               tree_.lines.format.bins_per_m;
    const double most_squares =
        std::pow(most_phase_error_rad / rad_per_bin, 2) * static_cast<double>(nodes_.size());
    std::array<double, count> squares{};
    std::vector<FourierLine> lines(nodes_.size());
    for (std::int32_t line = 0; line < std::ssize(lines); ++line) {
      std::array<double, count> bins{};
      TapValues weights{};
      for (int i = 0; i < count; ++i) {
        bins[i] = extra_bins(line, points_m[i]);
        weights[0] += bins[i] * uv[i][0];
        weights[1] += bins[i] * uv[i][1];
      }
      equations.solve(weights);
      for (int i = 0; i < count; ++i) {
        const double miss = bins[i] - weights[0] * uv[i][0] - weights[1] * uv[i][1];
        if (!((squares[i] += miss * miss) <= most_squares)) return {};
      }
      lines[line] = {weights[0], static_cast<float>(weights[1] / weights[0]), line};
    }
    return lines;
  }

  const TreeJob& tree_;
  const TreePlan& plan_;
  const std::vector<std::int32_t>& nodes_;
  PixelWindow window_;
  std::vector<double> centre_paths_m_;
};

// A whole number of runs on either side of zero, with small factors.
std::int32_t transform_size(double at_least) {
  for (std::int32_t unit = 2 * run_frequencies;; unit *= 2) {
    for (const std::int32_t factor : {2, 3, 4, 5, 6, 8, 9, 10, 12, 15}) {
      if (unit * factor >= at_least) return unit * factor;
    }
  }
}

// Rows for each unit of v.
double row_scale(const FourierFormat& format) {
  return (std::abs(format.turns_per_bin) + 0.5 * format.frequencies / format.bins) / row_edge;
}

FourierFormat choose_format(const LineFormat& lines, const TileFit& largest) {
  static const std::array filters{design_gridding_filter(spreading_taps, cell_edge),
                                  design_gridding_filter(row_taps, row_edge)};
  FourierFormat format{.lines = static_cast<std::int32_t>(largest.lines.size()),
                       .bins = transform_size(2 * (largest.reach.x + largest.reach.y + ringing_bins)),
                       .turns_per_bin = lines.turns_per_m / lines.bins_per_m,
                       .spreading = filters[0],
                       .between_rows = filters[1]};
  format.float_turns_per_bin = static_cast<float>(format.turns_per_bin);
  format.frequencies =
      2 * round_up(static_cast<std::int32_t>(std::ceil((largest.band_turns + fading_turns) * format.bins)),
                   run_frequencies);
  format.rows = 2 * static_cast<std::int32_t>(std::ceil(largest.reach.y * row_scale(format))) + row_taps + 2;
  format.cells = transform_size(0.5 * format.rows / cell_edge);
  format.columns =
      transform_size(std::max<double>(format.frequencies, format.bins * largest.band_turns / column_edge));
  return format;
}

void design_gains(double band_turns, FourierPlan& plan) {
  static const GriddingFilter between_columns = design_gridding_filter(column_taps, column_edge);
  FourierFormat& format = plan.format;
  format.between_columns = between_columns.filter;
  plan.frequency_gains.resize(format.frequencies);
  for (std::int32_t k = 0; k < format.frequencies; ++k) {
    const double turns = std::abs(FourierFormat::signed_index(k, format.frequencies));
    const double left = 1 - std::clamp((turns / format.bins - band_turns) / fading_turns, 0.0, 1.0);
    plan.frequency_gains[k] = static_cast<float>((left - std::sin(two_pi * left) / two_pi) *
                                                 between_columns.gain(turns / format.columns) / format.bins);
  }
  plan.row_gains.resize(format.rows);
  for (std::int32_t row = 0; row < format.rows; ++row) {
    const std::int32_t turns = FourierFormat::signed_index(row, format.rows);
    // The sign is for counting cells from the middle.
    plan.row_gains[row] = static_cast<float>(
        (turns % 2 == 0 ? 1 : -1) * format.spreading.gain(static_cast<double>(turns) / format.cells));
  }
}

void add_leaf(TileFit& tile, FourierPlan& plan) {
  const FourierFormat& format = plan.format;
  const double scale = row_scale(format);
  for (SmoothField::Terms& series : tile.places.coefficients) {
    for (Vec3d& c : series) c = {c.x * format.columns / format.bins, c.y * scale, c.z};
  }
  Vec3d& middle = tile.places.coefficients[0][0];
  middle.x += 0.5 * format.columns - format.between_columns.before();
  middle.y += 0.5 * format.rows - format.between_rows.filter.before();
  for (FourierLine& line : tile.lines) line.walk = static_cast<float>(line.walk / scale);
  plan.places.push_back(tile.places);
  plan.lines.insert(plan.lines.end(), tile.lines.begin(), tile.lines.end());
}

std::optional<FourierPlan> plan_level(const TreeJob& tree, const TreePlan& plan, std::size_t depth,
                                      std::int64_t most_samples) {
  const TreeLevel& level = plan.levels[depth];
  const std::vector<PixelWindow> windows = tiles_of(plan.region, level.side);
  const auto fit = [&](const PixelWindow& window) -> std::optional<TileFit> {
    // Each leaf costs as much as the largest.
    if (5 * window.columns * window.rows < windows[0].columns * windows[0].rows ||
        std::min(window.columns, window.rows) < 2)
      return std::nullopt;
    return TileFitter(tree, plan, level.folding, window).fit();
  };
  std::vector<std::optional<TileFit>> tiles(windows.size());
#pragma omp parallel for schedule(dynamic) num_threads(tree.threads)
  for (std::size_t i = 0; i < windows.size(); ++i) tiles[i] = fit(windows[i]);

  TileFit largest{.lines = std::vector<FourierLine>(level.folding.nodes.size())};
  std::int64_t pixels = 0;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    if (!tiles[i]) continue;
    pixels += windows[i].columns * windows[i].rows;
    largest.reach = {std::max(largest.reach.x, tiles[i]->reach.x),
                     std::max(largest.reach.y, tiles[i]->reach.y), 0};
    largest.band_turns = std::max(largest.band_turns, tiles[i]->band_turns);
  }
  if (5 * pixels < 3 * plan.region.columns * plan.region.rows) return std::nullopt;
  FourierPlan fourier{depth, choose_format(tree.lines.format, largest)};
  if (fourier.format.samples() > std::min(most_samples, most_leaf_samples)) return std::nullopt;

  design_gains(largest.band_turns, fourier);
  fourier.leaf_of_tile.assign(tiles.size(), -1);
  for (std::size_t i = 0; i < tiles.size(); ++i) {
    if (!tiles[i]) continue;
    fourier.leaf_of_tile[i] = static_cast<std::int32_t>(fourier.places.size());
    add_leaf(*tiles[i], fourier);
  }
  return fourier;
}

}  // namespace

void add_fourier_plan(const TreeJob& tree, std::int64_t most_samples, TreePlan& plan) {
  const Surface& surface = tree.job.surface;
  const LineFormat& format = tree.lines.format;
  if (tree.lines.profiles.precision.high || surface.heights_m != nullptr || surface.dwells != nullptr ||
      std::abs(format.turns_per_m) < 0.6 * format.bins_per_m)
    return;
  for (std::size_t depth = 0; depth + 1 < plan.levels.size() && !plan.fourier; ++depth) {
    if (plan.levels[depth].side <= most_fourier_side)
      plan.fourier = plan_level(tree, plan, depth, most_samples);
  }
  if (!plan.fourier) return;
  const std::int32_t more_bins =
      ringing_bins + format.filter.taps / 2 + 3 - plan.levels[plan.fourier->depth].margin_bins;
  for (std::size_t depth = 0; depth <= plan.fourier->depth; ++depth)
    plan.levels[depth].margin_bins += std::max(more_bins, 0);
}

}  // namespace echoform::tree
