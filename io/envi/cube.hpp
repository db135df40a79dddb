// ENVI cubes whose bands are a lidar's time samples.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "echoform/lidar.hpp"
#include "io/raster/raster.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io::envi {

/// With the "lidar ..." fields that cube_from_dirsig() writes, pixels have that pulse's rays. Otherwise each
/// looks straight down from height 0 at its place on the map.
std::unique_ptr<WaveformSource> open_cube(const std::filesystem::path& path, const LidarOptions& options);

/// One pulse, counted from 0 through the file, as a raster in memory.
Raster cube_from_dirsig(const std::filesystem::path& path, std::int64_t pulse_index,
                        std::int64_t memory_bytes);

/// Whether a raster has one of the fields that cube_from_dirsig() writes. One that cannot be read has none.
bool says_it_is_lidar(const std::filesystem::path& path);

}  // namespace echoform::io::envi
