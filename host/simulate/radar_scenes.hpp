// Known radar scenes. The benchmark quotes speeds on these, so a change to one needs a new benchmark version.
#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/sardata/params.hpp"

namespace echoform {

struct Scatterer {
  Vec3d position_m;
  std::complex<double> amplitude = 1;
};

struct RadarScene {
  io::sardata::Params params;
  std::int64_t samples_per_pulse = 0;
  std::vector<Scatterer> scatterers;
  double noise_rms = 0;  // per sample, where a scatterer of amplitude 1 peaks at 1
  std::uint64_t seed = 1;
  std::vector<Vec3d> path_errors_m;   // from the recorded path to the true one; may be empty
  std::optional<Region> cphd_area_m;  // in place of the hinted region
};

struct SceneOptions {
  std::string name = "demo";  // demo, rail, airborne, orbit or satellite
  std::optional<std::int64_t> pulses;
  std::optional<std::int64_t> samples;
  std::vector<Scatterer> targets;   // in place of the scene's own
  std::optional<double> noise_rms;  // unset: none, but for the satellite's speckle
  std::uint64_t seed = 1;
  Vec3d path_error_m;  // rms along each axis
};

RadarScene make_radar_scene(const SceneOptions& options);

/// An airfield 200 m across: fields, a runway with the project's name, hangars and aircraft.
std::vector<Scatterer> airfield_scatterers(std::uint64_t seed);

}  // namespace echoform
