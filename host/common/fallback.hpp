// Back ends that start on a GPU, and go on with the CPU if it fails.
#pragma once

#include "kernels/lidar/backend.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

std::unique_ptr<SarBackend> with_fallback(std::unique_ptr<SarBackend> gpu, std::unique_ptr<SarBackend> cpu);
std::unique_ptr<LidarBackend> with_fallback(std::unique_ptr<LidarBackend> gpu,
                                            std::unique_ptr<LidarBackend> cpu);

}  // namespace echoform
