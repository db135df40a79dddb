// From a capture and its settings to what a back end takes.
#pragma once

#include "host/sar/plan/pulse_choice.hpp"
#include "io/corrections/corrections.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// The job of forming one aperture with these settings, from the pulses that reach the grid. There may be
/// none. Its surface is level: see Relief. The source must outlive the job.
SarJob make_job(PulseSource& source, const SarSettings& settings, const Aperture& aperture);

/// The same for the settings' middle aperture. Throws if no pulse reaches the grid.
SarJob make_job(PulseSource& source, const SarSettings& settings);

/// Says why a job has no pulses.
Error unreached_error(const Capture& capture, const SarSettings& settings, const SarJob& job);

/// The corrections are for the pulses of the whole capture.
void correct_pulses(SarJob& job, const io::Corrections& corrections);

}  // namespace echoform
