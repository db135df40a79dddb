// Echoes that a program has in memory. Samples come through a function, so they may lie in any type or order.
#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "echoform/sar.hpp"

namespace echoform {

/// A target at range r gives exp(-4 pi i f (r - reference) / c). With two antennas, r is the mean of the two.
struct PhaseHistory {
  std::vector<Vec3d> positions_m;  ///< Of the antenna, for each pulse, with z up.
  std::int64_t frequencies = 0;    ///< In each pulse.
  std::vector<double>
      frequencies_hz;  ///< Evenly spaced, up or down: one row for all pulses, or one for each.
  /// Fills in one pulse's echo at each frequency. Calls may come from any thread.
  std::function<void(std::int64_t pulse, std::span<std::complex<float>> echoes)> read;
  std::vector<double> reference_range_m;    ///< For each pulse, or one for all. Empty: 0.
  std::vector<Vec3d> receiver_positions_m;  ///< Empty: the antenna that sends.
  double speed_m_per_s = 299792458.0;
};

/// Throws UsageError, with the member's name, for a wrong count, unit or NaN. A pulse counts within four
/// ambiguous ranges of the middle of the options' region.
std::unique_ptr<PulseSource> open_phase_history(PhaseHistory history, const SarOptions& options = {});

/// Lidar waveforms of one length. LidarOptions::cube gives the time between samples, and their unit.
struct WaveformArray {
  std::int64_t waveforms = 0;
  std::int64_t samples = 0;  ///< In each waveform.
  /// Fills in one waveform. Many threads call it at once.
  std::function<void(std::int64_t waveform, std::span<float> samples)> read;
  /// Each of these has a value for each waveform, or one for all, or none.
  std::vector<Vec3d> origins_m;       ///< Where the pulse is at time 0. None: waveform i starts at (i, 0, 0).
  std::vector<Vec3d> directions;      ///< Of any length. None: straight down.
  std::vector<double> first_time_ns;  ///< Of the first sample, there and back. None: 0.
  std::vector<double> gps_time_s;     ///< Adjusted standard GPS time.
  std::string crs;                    ///< Of the origins: "EPSG:N", in metres. Empty: local.
};

}  // namespace echoform
