#pragma once

#include "host/sar/plan/relief.hpp"
#include "kernels/sar/backend.hpp"
#include "kernels/sar/factorised/tree_cost.hpp"

namespace echoform {

/// How long a job will take, from the time of a small part of it on this back end. `strips` is how often the
/// pulses are read, and `time_over_direct` what the job's method makes of the direct kernel's time.
double estimate_seconds(const SarJob& job, const Relief& relief, std::int64_t strips, double time_over_direct,
                        SarBackend& backend);

/// The factorised method's time over the direct one's, for strips of so many rows.
tree::TreeCost factorised_cost(const SarJob& job, const Relief& relief, std::int64_t strip_rows, int threads);

}  // namespace echoform
