#pragma once

#include <span>
#include <vector>

namespace echoform {

/// Takes the least-squares line out of evenly spaced values. A NaN counts for nothing, and stays.
void remove_line(std::span<double> values);

/// Adds whole turns to make phases continuous. Jitter of a radian often steps by more than pi, so each phase
/// follows a smoothed copy, not its neighbour. Phases with no order at all stay as they are. So does a NaN.
void unwrap_phases(std::span<double> phases_rad);

/// Replaces each NaN: on the line between its neighbours, at the ends by the nearest value, or else by zero.
void fill_gaps(std::span<double> values);

}  // namespace echoform
