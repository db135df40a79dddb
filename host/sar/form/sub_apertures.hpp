#pragma once

#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/image_plan.hpp"

namespace echoform {

/// Forms and checks `rows` of each of the plan's apertures. The sink gets the root of their mean power, as
/// real pixels, in rows that count from the first of those. Returns nothing if no pulse reaches any pixel.
std::optional<ImageStatistics> average_sub_apertures(const ImagePlan& plan, const PixelWindow& rows,
                                                     const Former& former, const StripSink& sink,
                                                     SarReport& report);

}  // namespace echoform
