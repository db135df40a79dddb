// The grid of another image, for --like.
#pragma once

#include "echoform/sar.hpp"

namespace echoform {

struct LikeRaster {
  Grid grid;
  std::string crs;  // as SarOptions::crs has it
};

/// Of SarOptions::like. The options' CRS stands in where the raster has none with a code, and must else
/// agree.
LikeRaster read_like_raster(const SarOptions& options);

}  // namespace echoform
