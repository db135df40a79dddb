#pragma once

#include <cuda_runtime_api.h>

namespace echoform::cuda {

/// Whether the current device can load this build's code.
cudaError_t find_kernel_image();

}  // namespace echoform::cuda
