#pragma once

#include <complex>
#include <span>

#include "kernels/runtime/cuda/devices.hpp"
#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

/// Forms a job on one device, from the calling thread, in as many parts as the device's memory demands.
SarJobResult form_on_device(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job,
                            std::span<std::complex<float>> image);

}  // namespace echoform::cuda
