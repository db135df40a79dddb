// A known lidar scene. The benchmark quotes speeds on it, so a change to it needs a new benchmark version.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "echoform/run.hpp"
#include "host/simulate/village.hpp"
#include "io/dirsig/writer.hpp"

namespace echoform {

struct LidarSceneOptions {
  RasterSize pixels{48, 48};
  std::int64_t pulses = 160;
  std::int64_t bins = 400;  // of 1 ns
  double photons = 200;     // from a white surface
  double background_hz = 2e7;
  bool shot_noise = true;
  bool compress = true;
  std::uint64_t seed = 1;
};

struct SimulatedPulse {
  io::dirsig::PulsePose pose;
  std::vector<double> cube;
  std::vector<TrueReturn> truth;
};

constexpr double simulated_fwhm_ns = 4;

/// The village, swept by a flash lidar from 600 m.
SimulatedPulse simulate_pulse(const LidarSceneOptions& options, std::int64_t index);

/// Writes it as a DIRSIG file, and its true returns as CSV if `truth` is not empty.
void simulate_dirsig(const LidarSceneOptions& options, const std::filesystem::path& output,
                     const std::filesystem::path& truth, const RunOptions& run);

}  // namespace echoform
