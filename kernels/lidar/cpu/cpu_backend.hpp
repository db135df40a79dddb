#pragma once

#include <memory>

#include "kernels/lidar/backend.hpp"
#include "kernels/runtime/cpu/targets.hpp"

namespace echoform::cpu {

std::unique_ptr<LidarBackend> make_lidar_backend(Target target);

}  // namespace echoform::cpu
