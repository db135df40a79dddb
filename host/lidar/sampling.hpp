// A sample of waveforms from all through an input, from which its instrument is learned.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <span>

#include "io/waveforms/source.hpp"

namespace echoform {

/// Each channel's waveforms, without their padding. They are shuffled into an order that follows from their
/// samples alone, so the first few are a fair sample too, and the input's own order leaves no trace.
struct WaveformSample {
  std::map<std::uint8_t, WaveformBlock> returning, outgoing;
};

/// Opens one of the files that show the same instrument. A source reads only forwards, so each pass needs its
/// own.
using SourceOpener = std::function<std::unique_ptr<io::WaveformSource>(std::size_t file)>;

/// All of a small input, or else stretches that are evenly spread over it. Fewer will do unless the
/// sample must show the shape of the pulse.
WaveformSample sample_waveforms(const SourceOpener& open, std::size_t files, bool shows_pulse);

inline std::span<const float> samples_of(const WaveformBlock& block, const Waveform& waveform) {
  return std::span(block.samples).subspan(waveform.first_sample, waveform.sample_count);
}

void append_waveform(const WaveformBlock& from, const Waveform& waveform, WaveformBlock& to);

}  // namespace echoform
