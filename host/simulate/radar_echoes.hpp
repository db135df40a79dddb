#pragma once

#include <filesystem>
#include <memory>

#include "echoform/run.hpp"
#include "host/simulate/radar_scenes.hpp"

namespace echoform {

/// Where a CPHD file puts the scene's origin.
constexpr GeodeticPoint scene_place{46, 7, 500};

/// Works out each pulse as it is read. The scene must outlive it.
std::unique_ptr<PulseSource> simulate_echoes(const RadarScene& scene, int threads);

/// Writes the echoes of a scene as a .cphd file, or else as a SARDATA folder.
void simulate_radar(const RadarScene& scene, const std::filesystem::path& output, const RunOptions& options);

}  // namespace echoform
