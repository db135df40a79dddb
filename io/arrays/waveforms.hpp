#pragma once

#include "echoform/arrays.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io::arrays {

/// The array must outlive the source and its chunks.
std::unique_ptr<WaveformSource> open(const WaveformArray& array, const LidarOptions& options);

}  // namespace echoform::io::arrays
