// All that is decided before any pixel is formed. Later stages only read it.
#pragma once

#include <optional>

#include "host/sar/plan/masking.hpp"
#include "io/corrections/corrections.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

struct ImagePlan {
  SarJob job;  // on the settings' grid, less what the mask leaves out all round
  std::optional<ImageMask> mask;
  Relief relief;
  FormationLimits limits;
  io::Corrections corrections;                      // which the job has taken in
  std::vector<std::filesystem::path> other_inputs;  // all files but the capture
};

/// Starts the report with the settings, the size of the work and what was assumed. The source must outlive
/// the plan.
ImagePlan plan_image(PulseSource& source, const SarOptions& options, SarReport& report);

}  // namespace echoform
