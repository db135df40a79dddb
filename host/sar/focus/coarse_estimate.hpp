// The first stage of autofocus, which needs only contrast in the scene.
#pragma once

#include "host/sar/focus/image_survey.hpp"
#include "host/sar/form/checked_strips.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {

struct CoarseEstimate {
  bool has_contrast = false;  // beyond that of speckle. Without it, there are no corrections
  bool has_points = false;    // for the sharpener to work on
  /// For each pulse of the capture. It is a shift along the line of sight if that does better than a phase,
  /// as where the error moves echoes in range.
  std::vector<double> phases_rad;
  io::Corrections shifts;         // empty for a phase
  std::vector<BrightSpot> spots;  // where the brightest things lie once it is applied
  /// How much of the contrast is left if each pulse is turned by so much more. Empty without contrast.
  std::function<double(const std::vector<double>& more_rad)> share_of_contrast_with;
};

/// It looks about the middles of the patches.
CoarseEstimate estimate_coarsely(const SarJob& job, const Former& former, const std::vector<Grid>& patches,
                                 std::int64_t capture_pulses);

}  // namespace echoform
