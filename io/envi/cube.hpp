// ENVI cubes whose bands are a lidar's time samples.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "echoform/lidar.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io::envi {

// The latitude, longitude and height of the scene's origin; then in its east, north and up: the sensor, the
// ray of pixel (0, 0), and what a column and a row add to that.
constexpr const char* geometry_key = "lidar geometry";
constexpr const char* background_key = "lidar background hz";  // for each pixel
constexpr const char* duration_key = "lidar pulse duration ns";
constexpr const char* time_key = "lidar gps time";
// Only in a cube from a file that DIRSIG itself wrote.
constexpr const char* writer_key = "lidar writer";
constexpr const char* dirsig_writer = "DIRSIG";

/// With those fields, which cube_from_dirsig() writes, pixels have that pulse's rays. Otherwise each
/// looks straight down from height 0 at its place on the map.
std::unique_ptr<WaveformSource> open_cube(const std::filesystem::path& path, const LidarOptions& options);

/// Whether a raster has one of those fields. One that cannot be read has none.
bool says_it_is_lidar(const std::filesystem::path& path);

}  // namespace echoform::io::envi
