// The virtual pulses of one level of the tree.
//
// Seen from a small tile, exp(2 pi i f d), for a pixel's extra path d and any f in the band, changes slowly
// from pulse to pulse. So each pulse's is a weighted sum of those of a few others, the *nodes*. Nodes are
// real pulses, and the weights come from least squares over the real geometry, so gaps, uneven spacing and
// curves need no care. The fit also gives each pulse's error, and one that is off by too much becomes a node
// itself.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "kernels/sar/factorised/lines.hpp"

namespace echoform::tree {

struct Folding {
  std::int32_t taps = 0;
  std::vector<std::int32_t> nodes;        // the pulses that they are, rising
  std::vector<std::int32_t> first_nodes;  // for each pulse, the first that it is spread over; never falling
  std::vector<float> weights;             // `taps` for each pulse
};

struct FoldingTask {
  std::span<const ProfilePulse> pulses;
  Box region;         // that all tiles lie in
  Vec3d half_size_m;  // that none exceeds
  double band_turns_per_m;
  double window_turns_per_pulse;
  double tolerance;  // of each pulse's rms error
  int threads;
};

/// Nothing where too many of the pulses would be nodes.
std::optional<Folding> plan_folding(const FoldingTask& task);

}  // namespace echoform::tree
