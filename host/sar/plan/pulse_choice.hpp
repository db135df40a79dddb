// Which of a capture's pulses an image uses.
#pragma once

#include "echoform/sar.hpp"

namespace echoform {

/// The pulses that --pulses leaves. Throws if it goes beyond the capture.
PulseSpan chosen_pulses(const Capture& capture, const std::optional<PulseRange>& range);

/// Capture::dwell, kept within those pulses.
std::function<PulseSpan(Vec3d)> chosen_dwell(const Capture& capture, const std::optional<PulseRange>& range);

}  // namespace echoform
