#pragma once

#include "host/lidar/planner.hpp"
#include "kernels/lidar/backend.hpp"

namespace echoform {

/// Hands on all of a plan's rows in order, and fills in the report but for what only writing can tell.
void detect_all(LidarPlanner& planner, LidarBackend& backend, const LidarOptions& options,
                LidarReport& report, const std::function<void(LidarRows&)>& take);

}  // namespace echoform
