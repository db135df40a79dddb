#pragma once

#include "base/waveforms.hpp"

namespace echoform {

/// Some archives pad a digitiser's records with zeros, which lie far below its background. This cuts them off
/// the ends, and bridges those between a record's segments.
void remove_padding(WaveformBlock& block);

}  // namespace echoform
