#pragma once

#include "kernels/sar/direct/cuda/device_image.hpp"

namespace echoform::cuda {

/// On the current device, from the calling thread. The host only plans: no line ever leaves the device.
FormedPixels form_by_tree(const DeviceShare& share, const SarJob& job, std::span<std::complex<float>> image);

}  // namespace echoform::cuda
