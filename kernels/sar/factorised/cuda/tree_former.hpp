#pragma once

#include "kernels/sar/direct/cuda/device_former.hpp"

namespace echoform::cuda {

/// On the current device, from the calling thread. The host only plans: no line ever leaves the device.
SarJobResult form_by_tree(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job,
                          std::span<std::complex<float>> image);

}  // namespace echoform::cuda
