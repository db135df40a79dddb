#pragma once

#include "io/corrections/corrections.hpp"
#include "io/raster/png_writer.hpp"

namespace echoform {

/// Each pulse's phase, and its shift where there is any.
io::Picture plot_corrections(const io::Corrections& corrections);

}  // namespace echoform
