#pragma once

#include <filesystem>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform::test {

/// Writes flight.json, sea.idx, sea.tld, ins.csv and ops.json: four rasters from 300 m over a
/// flat sea at height 0. The water scatters and absorbs, and the digitiser is noisy. Returns where the light
/// meets the floor, which is 2 to 10 m deep, but for the last raster out of reach.
std::vector<Vec3d> write_sea_flight(const std::filesystem::path& folder, int raster_pulses = 100);

}  // namespace echoform::test
