#pragma once

#include "host/sar/focus/image_survey.hpp"
#include "host/sar/form/checked_strips.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {

struct ErrorEstimate {
  io::Corrections corrections;  // empty where the scene shows nothing to focus on
  bool from_points;             // or only from its contrast
};

/// For each of the capture's pulses, what makes patches about the spots sharpest. The corrections have no
/// mean and no slope, which would only move the image.
ErrorEstimate estimate_corrections(const SarJob& job, const Former& former,
                                   const std::vector<BrightSpot>& spots, std::int64_t capture_pulses,
                                   std::vector<std::string>& assumptions);

void add_corrections(const io::Corrections& more, io::Corrections& sum);

}  // namespace echoform
