#pragma once

#include <memory>

#include "kernels/lidar/backend.hpp"
#include "kernels/runtime/cuda/devices.hpp"

namespace echoform::cuda {

/// Workers are dealt out to the devices in turn.
std::unique_ptr<LidarBackend> make_lidar_backend(const std::vector<DeviceInfo>& devices);

}  // namespace echoform::cuda
