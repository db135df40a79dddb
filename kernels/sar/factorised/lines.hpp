// The lines at the root of the tree: range profiles at about twice their Nyquist rate. Lines are added to
// one another, so all must share one spacing of bins and one carrier.
#pragma once

#include <optional>
#include <vector>

#include "kernels/sar/factorised/shift_filter.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::tree {

/// What the arithmetic on any line needs.
struct LineFormat {
  double bins_per_m;
  double turns_per_m;
  ShiftFilter filter;
  int upsampling;  // at the leaves, to the rate that the direct kernel needs
};

struct LinePlan {
  ProfilePlan profiles;
  LineFormat format;
  double band_turns_per_m;  // on either side of the carrier
  bool resampled;           // the pulses' own spacings or carriers differ
  FilterTaps leaf_taps;
};

/// Nothing where the pulses' bands have too little in common.
std::optional<LinePlan> plan_lines(const SarJob& job);

/// Some of a job's pulses, which pass through the tree together.
struct LineBlock {
  SarJob job;
  ProfileSet own;    // as range compression gives them
  ProfileSet lines;  // in the common format
};

LineBlock crop_lines(SarJob job, const LinePlan& plan);

/// Bin i of a line lies at first_bin + i bins_per_bin of its own profile, and is turned by first_turns + i
/// turns_per_bin.
struct Resampling {
  double first_bin, bins_per_bin, first_turns, turns_per_bin;

  ECHOFORM_HD static Resampling between(const ProfilePulse& own, const ProfilePulse& line) {
    const double bins = own.bins_per_m * line.m_per_bin;
    const double turns = (own.turns_per_m - line.turns_per_m) * line.m_per_bin;
    return {line.first_bin * bins - own.first_bin, bins, line.first_bin * turns, turns};
  }
};

}  // namespace echoform::tree
