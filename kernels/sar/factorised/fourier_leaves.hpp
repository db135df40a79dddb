// Tiles that are formed by FFTs, with no tree below them.
//
// Over a level tile that is far from the antenna, a pulse's extra path to a pixel is stretch (u + walk v)
// bins, where only u and v depend on the pixel. The sum over pulses is then a 2-D Fourier transform, in
// steps:
//
// 1. Each line is resampled by its stretch, and transformed.
// 2. For each frequency, the lines are spread over evenly spaced cells by their walks, and transformed.
// 3. Each row of v is transformed back to u.
// 4. Each pixel is interpolated at its own u and v, and turned by the carrier.
#pragma once

#include <optional>
#include <vector>

#include "kernels/sar/factorised/lines.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform::tree {

struct TreeJob;
struct TreePlan;

constexpr int spreading_taps = 8;
constexpr int row_taps = 6;
constexpr int column_taps = 4;
constexpr std::int32_t most_fourier_side = 512;

/// Frequencies are worked on in runs of so many.
constexpr std::int32_t run_frequencies = 16;

struct FourierLine {
  double stretch;
  float walk;  // in bins for each row
  std::int32_t line;
};

/// What all the leaves of a plan share.
struct FourierFormat {
  std::int32_t lines, bins;
  std::int32_t frequencies;  // those that are kept; half of them are below zero
  std::int32_t cells;
  std::int32_t rows, columns;
  double turns_per_bin;
  float float_turns_per_bin;  // the same, so that a kernel converts no double
  GriddingFilter spreading, between_rows;
  ShiftFilter between_columns;

  /// In turns a bin, with the carrier.
  [[nodiscard]] ECHOFORM_HD float frequency(std::int32_t kept) const {
    return float_turns_per_bin +
           static_cast<float>(signed_index(kept, frequencies)) / static_cast<float>(bins);
  }

  /// Counted from the middle one of so many.
  [[nodiscard]] ECHOFORM_HD static std::int32_t signed_index(std::int32_t index, std::int32_t count) {
    return index - count / 2;
  }

  /// Where a transform of some size has that one.
  [[nodiscard]] ECHOFORM_HD static std::int32_t place_of(std::int32_t index, std::int32_t count,
                                                         std::int32_t size) {
    return signed_index(index, count) + (index < count / 2 ? size : 0);
  }

  /// The most that any step stores of one leaf.
  [[nodiscard]] std::int64_t samples() const {
    return std::max(
        {std::int64_t{lines} * bins, std::int64_t{frequencies} * cells, std::int64_t{rows} * columns});
  }
};

/// The bins of step 1 that a line can fill. The tile's centre is at bins / 2, and the rest are zero.
struct Stretching {
  std::int32_t first, count;
  Resampling resampling;

  ECHOFORM_HD static Stretching of(const FourierFormat& format, const FourierLine& line,
                                   std::int32_t half_bins, int filter_taps) {
    const std::int32_t usable = half_bins - filter_taps / 2 - 1;
    const auto held = static_cast<std::int32_t>(usable / line.stretch);
    const std::int32_t reach = held < format.bins / 2 ? held : format.bins / 2;
    const double turns_per_bin = format.turns_per_bin * (line.stretch - 1);
    return {format.bins / 2 - reach,
            2 * reach,
            {half_bins - reach * line.stretch, line.stretch, -reach * turns_per_bin, turns_per_bin}};
  }
};

struct FourierPlan {
  std::size_t depth;  // in TreePlan::levels
  FourierFormat format;
  std::vector<float> frequency_gains, row_gains;

  /// For each tile of that level, row by row: its number among the leaves, or -1 if it needs the tree.
  std::vector<std::int32_t> leaf_of_tile;

  /// For each leaf, from a pixel's column and row in it: where its taps start in the columns and in the rows
  /// of step 3, and its phase in turns.
  std::vector<SmoothField> places;
  std::vector<FourierLine> lines;  // of each leaf, by rising walk times carrier
};

/// Gives a plan such leaves, at the highest level where most tiles are accurate so. A leaf's steps may store
/// `most_samples` each.
void add_fourier_plan(const TreeJob& tree, std::int64_t most_samples, TreePlan& plan);

}  // namespace echoform::tree
