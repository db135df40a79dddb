// What a file's first waveforms tell of its instrument: each channel's pulse, background and noise.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "host/lidar/pulse_width.hpp"
#include "kernels/lidar/detection.hpp"

namespace echoform {

class Instrument {
 public:
  using Opener = std::function<std::unique_ptr<io::WaveformSource>()>;

  /// A source reads only forwards, so this opens its own. It always runs on the CPU, so that all back ends
  /// get the same pulse.
  Instrument(const Opener& open, const LidarOptions& options, std::vector<std::string>& assumptions);

  /// Readies a block for the detector.
  void prepare(WaveformBlock& block) const;

  /// They point into it.
  [[nodiscard]] DetectorSettings settings(const DetectorOptions& options) const;

  [[nodiscard]] const std::vector<LidarPulseShape>& shapes() const { return shapes_; }

 private:
  struct Channel {
    std::int16_t table = -1;
    float fwhm_ns = 0;  // of the table
    float background = 0, noise = 0;
  };

  PulseWidth width_;  // for a Gaussian
  std::map<std::uint8_t, Channel> channels_;
  Channel unseen_;  // any that comes only later in the file
  std::vector<PulseTable> tables_;
  std::vector<LidarPulseShape> shapes_;
  double ringing_ = 0;
};

/// Whether LidarOptions::pulse_shape names one.
inline bool is_shape_file(std::string_view text) { return text != "auto" && text != "gaussian"; }

}  // namespace echoform
