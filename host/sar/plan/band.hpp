// The part of each pulse's samples that an image uses, and the window over it.
#pragma once

#include <array>

#include "host/sar/plan/window.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// How many steps of frequency a pulse's band spans.
std::int64_t band_samples(const Capture& capture, std::int64_t pulse);

/// The two ends of the middle `share` of a pulse's band, signed as its frequencies are.
std::array<double, 2> band_cycles_per_m(const Capture& capture, std::int64_t pulse, double share);

/// Gives a job of the capture's pulses its signal, range window and samples, for the middle `share` of each
/// band. What lies outside is never transformed, except in a range line.
void take_band(PulseSource& source, double share, const Window& window, SarJob& job);

}  // namespace echoform
