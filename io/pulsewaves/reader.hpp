#pragma once

#include <filesystem>
#include <memory>

#include "io/waveforms/source.hpp"

namespace echoform::io::pulsewaves {

/// A .pls file with its .wvs. Each returning segment of each channel is a waveform.
std::unique_ptr<WaveformSource> open(const std::filesystem::path& path);

}  // namespace echoform::io::pulsewaves
