// Learns an instrument's pulse, and how well it keeps to it, from waveforms that show it.
#pragma once

#include "base/waveforms.hpp"
#include "host/lidar/pulse_shape.hpp"

namespace echoform {

/// The strongest peak of a waveform.
struct StrongPeak {
  std::span<const float> samples;  // the whole record
  float background;
  float centre;  // in the samples, midway between its half heights
  float amplitude, fwhm_ns, sample_ns;
  float noise, filtered_noise;  // over the amplitude, beside the peak
  bool photons;
};

/// Nothing if it is weak, clipped, or cut by an end. The noises are standard deviations.
std::optional<StrongPeak> find_strong_peak(const Waveform& waveform, std::span<const float> samples,
                                           float background, float noise, float filtered_noise);

/// Peaks that show the pulse alone: they are among the narrowest, and have no second return close by.
struct LonePeaks {
  std::vector<StrongPeak> usual;
  std::vector<StrongPeak> strongest;  // which a receiver may distort, and behind which an error matters most
};

LonePeaks find_lone_peaks(const std::vector<StrongPeak>& peaks);

/// Their mean shape. Nothing if they are too few.
std::optional<PulseShape> learn_pulse_shape(const std::vector<StrongPeak>& peaks);

/// How far lone returns stray from a shape beyond their noise, for PulseTable::doubts. Where too few are as
/// narrow as it, that is a share of all in which it differs from a Gaussian.
std::vector<float> measure_doubts(const PulseShape& shape, const LonePeaks& lone);

}  // namespace echoform
