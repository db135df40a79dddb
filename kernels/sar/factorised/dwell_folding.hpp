// A window across each pixel's dwell, for pulses that are folded.
//
// Its weight differs from pixel to pixel, so it can only be applied at the leaves, to the virtual pulses.
// That is right if the window is as smooth as the echoes are. A sum of a few cosines is, and it stays so
// when it is mirrored at its ends, for the virtual pulses that lie beyond a pixel's dwell.
#pragma once

#include <optional>

#include "kernels/sar/backend.hpp"

namespace echoform::tree {

struct DwellFolding {
  /// The mirrored window is so many dwells long.
  static constexpr int stretch = 5;

  bool tapered = false;
  std::int32_t least_pulses = 0;  // a tile folds nothing unless its pixels share so many
  double turns_per_pulse = 0;     // of the window's fastest cosine, on a dwell that short
  Taper mirrored;

  /// The virtual pulses that a tile with these dwells takes.
  [[nodiscard]] DwellBounds widened(const DwellBounds& dwells) const;
};

/// Nothing where the window is too rough.
std::optional<DwellFolding> plan_dwell_folding(const SarJob& job);

}  // namespace echoform::tree
