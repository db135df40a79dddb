// One step of the tree, from a tile's lines to those of a smaller tile within it.
//
// A tile holds a line L for each of its pulses. To a pixel whose path is d longer than that of the tile's
// centre, the pulse adds L(d) exp(2 pi i d turns_per_m). A step moves each line to the child's centre and
// keeps only the bins that the child needs. It then spreads the line over a few of the child's *virtual
// pulses*, which stand in for it: see folding.hpp. A pulse that reaches only some of the child's pixels
// cannot be spread, and is kept as a line of its own.
#pragma once

#include <cstdint>

#include "kernels/sar/factorised/lines.hpp"

namespace echoform::tree {

/// A line of the parent.
struct BranchInput {
  std::int32_t line;
  std::int32_t pulse;  // among those of the plan
};

/// Where a tile's lines lie in the memory of its level. The root has no half_bins: its pulses tell.
struct TileLines {
  Vec3d centre_m;
  std::int64_t first_sample;
  std::int32_t half_bins;  // on either side of the centre's
  std::int32_t stride_bins;

  [[nodiscard]] ECHOFORM_HD bool root() const { return half_bins == 0; }
  [[nodiscard]] ECHOFORM_HD std::int64_t start_of(std::int32_t line) const {
    return first_sample + std::int64_t{line} * stride_bins;
  }
};

/// Lines are worked on in runs of so many bins. One more run, of zeros, ends each.
constexpr std::int32_t run_bins = 16;

struct Branch {
  TileLines parent, child;
  PixelWindow window;
  std::int64_t first_input;  // those that are spread, by rising pulse, and then those that are kept
  std::int32_t spread, kept;
  std::int32_t first_node, nodes;  // the child's first lines are these virtual pulses; the kept ones follow

  [[nodiscard]] ECHOFORM_HD std::int32_t lines() const { return nodes + kept; }
};

ECHOFORM_HD double path_through_m(const ProfilePulse& pulse, Vec3d point_m) {
  const Vec3d v = point_m - pulse.antenna_m;
  const Vec3d b = pulse.half_baseline_m;
  return dot(b, b) > 0 ? length(v + b) + length(v - b) : 2 * length(v);
}

/// Bin j of the child's line is the parent's, filtered from bin first_bin + j on, and turned. Where the
/// filter would leave the parent's `bins`, the gate has ended, and it is zero.
struct LineShift {
  std::int32_t first_bin, bins;
  float fraction, turns;
};

ECHOFORM_HD LineShift shift_of(const ProfilePulse& pulse, const Branch& branch, int filter_before) {
  const TileLines& parent = branch.parent;
  const bool root = parent.root();
  const double moved_m = path_through_m(pulse, branch.child.centre_m) -
                         (root ? pulse.ref_path_m : path_through_m(pulse, parent.centre_m));
  const double position = moved_m * pulse.bins_per_m;
  const double turns = moved_m * pulse.turns_per_m + (root ? pulse.phase_turns : 0);
  const double bin = std::floor(position);
  return {static_cast<std::int32_t>(bin) + (root ? -pulse.first_bin : parent.half_bins) -
              branch.child.half_bins - filter_before,
          root ? pulse.bin_count : parent.stride_bins, static_cast<float>(position - bin),
          static_cast<float>(turns - std::floor(turns))};
}

/// A leaf's lines have so many bins beyond those of its pixels, for upsampling and the bins' polynomials.
ECHOFORM_HD int leaf_margin_bins(const ShiftFilter& filter) { return filter.taps / 2 + 3; }

/// A leaf's line as a pulse for the direct kernel, with `reach_bins` upsampled bins on either side of the
/// centre. A virtual pulse has no gate.
ECHOFORM_HD ProfilePulse leaf_pulse(ProfilePulse pulse, Vec3d centre_m, int upsampling,
                                    std::int32_t reach_bins, bool is_virtual) {
  const double centre_path_m = path_through_m(pulse, centre_m);
  constexpr double far_m = 1e12;
  pulse.min_path_m = is_virtual ? -far_m : pulse.min_path_m - (centre_path_m - pulse.ref_path_m);
  pulse.max_path_m = is_virtual ? far_m : pulse.max_path_m - (centre_path_m - pulse.ref_path_m);
  pulse.ref_path_m = centre_path_m;
  pulse.phase_turns = 0;
  pulse.bins_per_m *= upsampling;
  pulse.m_per_bin = 1 / pulse.bins_per_m;
  const double reach_m = (reach_bins - 1) * pulse.m_per_bin;
  pulse.first_bin = -reach_bins;
  pulse.bin_count = pulse.min_path_m > reach_m || pulse.max_path_m < -reach_m ? 0 : 2 * reach_bins + 1;
  return pulse;
}

ECHOFORM_HD std::int32_t leaf_reach_bins(const LineFormat& format, const TileLines& leaf) {
  return format.upsampling * (leaf.half_bins - leaf_margin_bins(format.filter)) + 1;
}

}  // namespace echoform::tree
