#pragma once

#include <filesystem>
#include <memory>

#include "echoform/lidar.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io::dirsig {

/// Rays are in the scene's east-north-up frame. The pulse duration is given as a FWHM, whatever the options
/// say.
std::unique_ptr<WaveformSource> open(const std::filesystem::path& path, const LidarOptions& options);

}  // namespace echoform::io::dirsig
