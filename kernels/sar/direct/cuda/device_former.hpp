#pragma once

#include <complex>
#include <span>

#include "kernels/runtime/cuda/devices.hpp"
#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

/// On the current device, from the calling thread.
SarJobResult form_directly(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job,
                           std::span<std::complex<float>> image);

}  // namespace echoform::cuda
