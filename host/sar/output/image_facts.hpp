// What an image's users need to know of how it was taken, derived from what was really formed.
#pragma once

#include "host/sar/plan/support.hpp"
#include "io/raster/raster_writer.hpp"
#include "io/sicd/description.hpp"

namespace echoform {

/// The collector, time, polarisation, band, look side, angles and resolution, in the middle of the image.
/// None for a capture that does not say who took it.
io::Metadata acquisition_metadata(const Capture& capture, const SarSettings& settings, const ImagePlan& plan);

/// Throws, with the reason, for a capture that no SICD can describe.
void require_sicd_capture(const Capture& capture);

/// All but what only the run can tell: its autofocus and its settings. Throws if the pixels are too coarse.
io::sicd::Description describe_sicd(const Capture& capture, const SarSettings& settings,
                                    const ImagePlan& plan, const SpectrumMap& spectrum);

}  // namespace echoform
