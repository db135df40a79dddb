#pragma once

#include "host/sar/plan/relief.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// How long a job will take, from the time of a small part of it on this back end. `strips` is how often the
/// pulses are read.
double estimate_seconds(const SarJob& job, const Relief& relief, std::int64_t strips, SarBackend& backend);

}  // namespace echoform
