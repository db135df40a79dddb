// The shape of an instrument's pulse, from waveforms that show it or from a file.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "base/waveforms.hpp"

namespace echoform {

struct PulseShape {
  float fwhm_ns = 0;
  std::vector<float> values;  // at the columns of a PulseTable, with its peak of 1 at x = 0
  float error = 0;            // the largest standard error of a value

  /// The largest difference from another, once both have the same width.
  [[nodiscard]] float distance(const PulseShape& other) const;
  [[nodiscard]] bool is_gaussian() const;
};

/// The strongest peak of a waveform.
struct StrongPeak {
  std::vector<float> samples;  // round it, over its amplitude and less the background
  float centre;                // in them, midway between its half heights
  float amplitude, fwhm_ns, sample_ns;
};

/// Nothing if it is weak, clipped, or cut by an end.
std::optional<StrongPeak> find_strong_peak(const Waveform& waveform, std::span<const float> samples,
                                           float background, float noise);

/// Slopes and overlaps only ever widen a return, so of those the narrow ones show the pulse. Outgoing pulses
/// all do. Nothing if they are too few.
std::optional<PulseShape> learn_pulse_shape(std::vector<const StrongPeak*> peaks, bool outgoing);

PulseShape read_pulse_shape(const std::filesystem::path& csv);

}  // namespace echoform
