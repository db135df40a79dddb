#include "host/sar/plan/capture_check.hpp"

#include "io/common/input_error.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

void check_capture(const Capture& capture) {
  const Signal& signal = capture.signal;
  const auto require = [&](bool holds, std::string_view cause) {
    if (!holds) throw io::InputError(capture.name, cause);
  };
  require(!capture.pulses.empty(), "there are no pulses");
  require(capture.pulses.size() <= (capture.dwell ? 1U << 23 : 1U << 30),
          "there are too many pulses: the limit is 2^30, or with dwells 2^23");
  require(signal.samples_per_pulse >= 2 && signal.samples_per_pulse <= (1 << 22),
          "a pulse must have 2 to 2^22 samples");
  require(signal.speed_m_per_s > 0 && signal.band_fraction > 0 && signal.band_fraction <= 1,
          "the signal's speed or band fraction is out of range");
  const bool fmcw = signal.kind == SampleKind::fmcw_int32;
  require(fmcw || signal.chirp_hz_per_s == 0, "only FMCW samples can have a chirp");
  const bool spectra = signal.kind == SampleKind::spectrum_complex64;
  require(capture.bands.empty() || (spectra && capture.bands.size() == capture.pulses.size()),
          "only spectra can have bands, and then one for each pulse");
  for (const SampleSpan band : capture.bands) {
    require(band.first >= 0 && band.count >= 2 && band.count <= signal.samples_per_pulse - band.first,
            "a band must have 2 samples or more, all within its pulse");
  }
  const double gate_periods = (spectra ? max_spectrum_gate_periods : (fmcw ? 0.5 : 1)) * (1 + 1e-12);
  const Pulse& first = capture.pulses.front();
  for (const Pulse& p : capture.pulses) {
    const double period_m = signal.speed_m_per_s / std::abs(p.freq_step_hz);
    const char* fault = nullptr;
    if (!std::isfinite(length(p.tx_pos_m) + length(p.rx_pos_m) + p.ref_path_m + p.start_freq_hz +
                       p.freq_step_hz + p.phase_turns + p.gain + period_m + signal.chirp_hz_per_s)) {
      fault = "a value is not finite, or the frequency step is zero";
    } else if (!(p.min_path_m <= p.max_path_m && p.min_path_m >= (fmcw ? 0 : -gate_periods * period_m) &&
                 p.max_path_m <= gate_periods * period_m)) {
      fault = "its path gate is empty, or wider than its samples can tell apart";
    } else if (spectra) {
      if (p.freq_step_hz * first.freq_step_hz < 0)
        fault = "the frequency steps of all spectra must have one sign";
    } else if (fmcw ? p.freq_step_hz != first.freq_step_hz || p.min_path_m != first.min_path_m ||
                          p.max_path_m != first.max_path_m
                    : p.freq_step_hz < 0) {
      fault = "FMCW pulses must share their frequency step and gate, and range lines need a positive step";
    }
    if (fault != nullptr) throw io::InputError(capture.name, fmt::format("pulse {}", &p - &first), fault);
  }
}

}  // namespace echoform
