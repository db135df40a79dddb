// The width of a Gaussian pulse, which the matched filter and the separation of returns rely on.
#pragma once

#include <string>
#include <vector>

#include "echoform/lidar.hpp"
#include "host/lidar/sampling.hpp"

namespace echoform {

struct PulseWidth {
  float stated_scale = 1;  // for a width that the file states; 0 to ignore that
  float fwhm_ns = 4;       // otherwise

  float stated_ns = 0;  // by the first waveform

  [[nodiscard]] float first_ns() const { return of({.pulse_fwhm_ns = stated_ns}); }
  [[nodiscard]] float of(const Waveform& waveform) const {
    return stated_scale * waveform.pulse_fwhm_ns > 0 ? stated_scale * waveform.pulse_fwhm_ns : fwhm_ns;
  }
};

/// The FWHM of a Gaussian that fits the narrowest strong returns. Nothing if there are no returns.
std::optional<float> measure_pulse_width_ns(const WaveformSample& sample);

/// From the options, the file, or what was measured.
PulseWidth choose_pulse_width(const WaveformSample& sample, std::optional<float> measured_ns,
                              const io::SourceFacts& facts, const LidarOptions& options,
                              std::vector<std::string>& assumptions);

}  // namespace echoform
