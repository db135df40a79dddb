#pragma once

#include <vector>

#include "base/waveforms.hpp"

namespace echoform {

/// For pulses with several segments or channels, in ShotId's pixel_y and pixel_x. Channels that see the same
/// echo give one point, from one that did not clip if there is one. Each pulse's returns are then numbered as
/// a whole, and chosen from.
void merge_channels(std::vector<LidarPoint>& points, ReturnChoice choice);

}  // namespace echoform
