// A phase error that bends makes the images of neighbouring parts of the aperture drift apart. Their shift is
// found by correlation, so this needs no start near the answer, and no point: only some contrast.
#pragma once

#include "kernels/autofocus/range_columns.hpp"

namespace echoform {

/// Adds to each layer's phase what the drift between parts of `part_layers` calls for. Returns the rms change
/// of its bend over a part.
double remove_drift(std::span<const RangeColumn> columns, std::int64_t part_layers,
                    std::span<double> phases_rad, int threads);

}  // namespace echoform
