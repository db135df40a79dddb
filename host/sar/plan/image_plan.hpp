// All that is decided before any pixel is formed. Later stages only read it.
#pragma once

#include <optional>

#include "host/sar/plan/masking.hpp"
#include "host/sar/plan/pulse_choice.hpp"
#include "io/corrections/corrections.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

struct ImagePlan {
  PulseChoice choice;
  /// The job of any of its apertures: on the settings' grid, less what the mask leaves out all round.
  std::function<SarJob(const Aperture&)> job_of;
  SarJob job;  // of the middle aperture, or the first that has pulses
  std::optional<ImageMask> mask;
  Relief relief;  // of the same aperture
  FormationLimits limits;
  double time_over_direct = 1;                 // of the job's method
  TreeObstacle obstacle = TreeObstacle::none;  // what rules out the factorised method for the whole image
  io::Corrections corrections;                 // which the job has taken in
  std::vector<std::filesystem::path> other_inputs;  // all files but the capture
  std::vector<std::string> assumptions;             // those that decide the image, on whatever machine
};

/// Starts the report with the settings, the size of the work and what was assumed. The source must outlive
/// the plan.
ImagePlan plan_image(PulseSource& source, const SarOptions& options, SarReport& report);

}  // namespace echoform
