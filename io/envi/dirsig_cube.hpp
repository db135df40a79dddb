#pragma once

#include <cstdint>
#include <filesystem>

#include "io/raster/raster.hpp"

namespace echoform::io::envi {

/// One pulse, counted from 0 through the file, as a raster in memory.
Raster cube_from_dirsig(const std::filesystem::path& path, std::int64_t pulse_index,
                        std::int64_t memory_bytes);

}  // namespace echoform::io::envi
