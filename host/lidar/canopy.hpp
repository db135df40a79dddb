// The canopy product: for each waveform, its ground and the heights below which each share of its energy
// lies.
#pragma once

#include "io/points/projection.hpp"
#include "kernels/lidar/backend.hpp"

namespace echoform {

class CanopyMeasurer {
 public:
  /// Appends a row for each waveform. They are whole only once they have been projected.
  void measure(WaveformBlock& block, const DetectorSettings& settings, LidarWorker& worker, LidarRows& rows);

  /// All the rows that were measured since the last call. Heights then have the output's datum and unit.
  void project(io::Projector& projector, const io::Frame& frame, const std::string& name, LidarRows& rows);

 private:
  std::vector<EnergyProfile> profiles_;
  std::vector<LidarPoint> steps_back_;  // from each row's ground, one sample towards the sensor
};

}  // namespace echoform
