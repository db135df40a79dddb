// The width of a Gaussian pulse, which the matched filter and the separation of returns rely on.
#pragma once

#include <string>
#include <vector>

#include "base/waveforms.hpp"
#include "echoform/lidar.hpp"
#include "io/waveforms/source.hpp"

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

/// From the options, the file, or the first strong returns of a source opened for that.
PulseWidth choose_pulse_width(io::WaveformSource& source, const LidarOptions& options,
                              std::vector<std::string>& assumptions);

}  // namespace echoform
