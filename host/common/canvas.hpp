#pragma once

#include "host/common/drawing.hpp"
#include "io/raster/png_writer.hpp"

namespace echoform {

/// As pixels, with smooth edges.
io::Picture to_picture(const Drawing& drawing);

}  // namespace echoform
