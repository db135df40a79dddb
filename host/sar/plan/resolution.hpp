#pragma once

#include <array>
#include <span>

#include "echoform/pulses.hpp"

namespace echoform {

/// How the path through a point grows as that point moves.
Vec3d path_slope(const Pulse& pulse, Vec3d point_m);

/// The two ends of a pulse's band, signed as its frequencies are.
std::array<double, 2> band_cycles_per_m(const Signal& signal, const Pulse& pulse);

/// The width of the image's spectrum at a point, from the pulses that see it, in cycles for each unit of the
/// two axes. One over it is the resolution, and the widest spacing that loses nothing.
std::array<double, 2> spatial_bandwidth(const Signal& signal, std::span<const Pulse> pulses, Vec3d point_m,
                                        const std::array<Vec3d, 2>& axes_m);

}  // namespace echoform
