#pragma once

#include "echoform/lidar.hpp"

namespace echoform {

/// Draws one waveform with the returns that the options find in it, as a PNG or SVG. `number` counts a job's
/// waveforms from 0; for PulseWaves it is the pulse, and for GEDI the shot number. Returns the picture's
/// name, which by default comes from the first input's.
std::filesystem::path plot_waveform(const std::vector<std::filesystem::path>& inputs, std::int64_t number,
                                    std::filesystem::path output, const LidarOptions& options);

}  // namespace echoform
