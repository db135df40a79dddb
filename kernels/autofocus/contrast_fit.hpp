// The phases under which a speckled scene is most likely.
//
// If each small block of the image has its own mean power, the likelihood falls with the sum of the
// logarithms of those means. An error spills bright ground into dark, and so raises it. Every shadow and
// field's edge counts, which is enough to find a phase for each layer.
#pragma once

#include <functional>

#include "kernels/autofocus/range_columns.hpp"

namespace echoform {

struct Contrast {
  double nats;         // for each sample: how much likelier the blocks' own powers are than one for each line
  double chance_nats;  // the same for featureless speckle

  [[nodiscard]] bool is_real() const { return nats > chance_nats + std::min(chance_nats, 0.04); }
};

Contrast measure_contrast(std::span<const RangeColumn> columns, std::span<const double> phases_rad,
                          int threads);

/// Improves the phases from where they are. The result is the same for any number of threads.
void fit_contrast(std::span<const RangeColumn> columns, std::span<double> phases_rad, int threads,
                  const std::function<void()>& between_steps);

}  // namespace echoform
