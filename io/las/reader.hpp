#pragma once

#include <filesystem>
#include <memory>

#include "io/waveforms/source.hpp"

namespace echoform::io::las {

/// Gives each waveform packet once, however many points share it. Samples stay in the digitiser's counts.
std::unique_ptr<WaveformSource> open(const std::filesystem::path& path, bool reverse_rays = false);

}  // namespace echoform::io::las
