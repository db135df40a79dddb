#pragma once

#include "kernels/sar/direct/cuda/device_image.hpp"

namespace echoform::cuda {

/// From the calling thread.
FormedPixels form_directly(const DeviceShare& share, const SarJob& job, std::span<std::complex<float>> image);

}  // namespace echoform::cuda
