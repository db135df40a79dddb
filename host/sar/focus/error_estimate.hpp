#pragma once

#include "host/sar/focus/image_survey.hpp"
#include "host/sar/form/checked_strips.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {

/// For each of the capture's pulses, what makes patches about the spots sharpest. The corrections have no
/// mean and no slope, which would only move the image.
io::Corrections estimate_corrections(const SarJob& job, const Former& former,
                                     const std::vector<BrightSpot>& spots, std::int64_t capture_pulses,
                                     std::vector<std::string>& assumptions);

}  // namespace echoform
