// From a capture and its settings to what a back end takes.
#pragma once

#include "io/corrections/corrections.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// The job of forming a capture with these settings, from the pulses that reach the grid. Throws if none
/// does. Its surface is level: see Relief. The source must outlive the job.
SarJob make_job(PulseSource& source, const SarSettings& settings);

/// The corrections are for the pulses of the whole capture.
void correct_pulses(SarJob& job, const io::Corrections& corrections);

}  // namespace echoform
