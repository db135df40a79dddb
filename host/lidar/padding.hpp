#pragma once

#include <span>

#include "base/waveforms.hpp"

namespace echoform {

/// Some archives pad their records with zeros, which are no measurements. This cuts them off the ends, and
/// bridges those between a record's segments.
void remove_padding(WaveformBlock& block);

/// The least difference between neighbours, which is a digitiser's step. 0 if all are alike.
float least_step(std::span<const float> samples);

}  // namespace echoform
