#pragma once

#include <cuda_runtime_api.h>

#include "kernels/sar/statistics/image_statistics.hpp"

namespace echoform::cuda {

/// Of an image in device memory. Waits for the result.
ImageStatistics measure_on_device(const float2* image, std::int64_t pixel_count, cudaStream_t stream);

}  // namespace echoform::cuda
