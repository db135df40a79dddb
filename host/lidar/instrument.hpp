// What a sample of an input's waveforms tells of its instrument: each channel's pulse, background and noise.
#pragma once

#include <map>

#include "host/lidar/pulse_learning.hpp"
#include "host/lidar/pulse_width.hpp"
#include "kernels/lidar/detection.hpp"

namespace echoform {

class Instrument {
 public:
  /// It always runs on the CPU, so that all back ends get the same pulse.
  Instrument(const SourceOpener& open, std::size_t files, const LidarOptions& options,
             std::vector<std::string>& assumptions, std::vector<std::string>& warnings);

  /// Readies a block for the detector.
  void prepare(WaveformBlock& block) const;

  /// They point into it.
  [[nodiscard]] DetectorSettings settings(const DetectorOptions& options) const;

  [[nodiscard]] const std::vector<LidarPulseShape>& shapes() const { return shapes_; }

 private:
  struct Channel {
    std::int16_t table = -1;
    float fwhm_ns = 0;  // of the table
    const char* source = "gaussian";
    UsualLevels usual;

    void take_pulse_of(const Channel& other) { *this = {other.table, other.fwhm_ns, other.source, usual}; }
  };

  static void set_table_width(const Channel& channel, Waveform& waveform);
  void measure_channel_noise(WaveformSample& sample);
  void take_shape(const PulseShape& shape, const char* source, const LonePeaks& lone, Channel& channel);
  void learn_shapes(const WaveformSample& sample);
  void read_shape(const WaveformSample& sample, const std::string& path, std::optional<float> measured_ns,
                  std::vector<std::string>& warnings);

  bool fitting_;
  bool knows_pulse_ = false;  // with any ring that it has
  PulseWidth width_;          // for a Gaussian
  std::map<std::uint8_t, Channel> channels_;
  Channel unseen_;  // any that the sample lacks
  std::vector<PulseTable> tables_;
  std::vector<LidarPulseShape> shapes_;
  double ringing_ = 0;
};

/// Whether LidarOptions::pulse_shape names one.
inline bool is_shape_file(std::string_view text) { return text != "auto" && text != "gaussian"; }

}  // namespace echoform
