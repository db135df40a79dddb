#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace echoform {

/// Takes the least-squares line out of evenly spaced values. A NaN counts for nothing, and stays.
void remove_line(std::span<double> values);

/// Adds whole turns to make phases continuous. Jitter of a radian often steps by more than pi, so each phase
/// follows a smoothed copy, not its neighbour. Phases with no order at all stay as they are. So does a NaN.
void unwrap_phases(std::span<double> phases_rad);

/// Twice, each becomes the mean of those within `reach` of it. A NaN counts for nothing, and stays.
void smooth(std::span<double> values, std::int64_t reach);

/// The same for small phases, some of which are no more than noise. Where all are, the result is near zero.
std::vector<double> slow_phases(std::span<const double> phases_rad, std::int64_t reach);

/// Replaces each NaN: on the line between its neighbours, at the ends by the nearest value, or else by zero.
void fill_gaps(std::span<double> values);

}  // namespace echoform
