// What a channel's records have in common: their background, their noise and its colour, and whether they
// drift.
#pragma once

#include <span>

#include "base/waveforms.hpp"

namespace echoform {

struct EndLevel {
  float background = 0, variance = 0;
};

/// At a record's start, which comes before its first echo, unless its end is clearly lower.
EndLevel quieter_end(std::span<const float> samples);

/// UsualLevels::background and end_noise, which need no pulse width.
UsualLevels levels_at_ends(const WaveformBlock& channel);

/// Whether the background changes within the records. This and the next need each one's pulse width.
bool background_drifts(const WaveformBlock& channel);

/// Fills in a digitiser's variance, weight and colour.
void measure_noise(const WaveformBlock& channel, UsualLevels& usual);

}  // namespace echoform
