#pragma once

#include "kernels/sar/range/cuda/profiles.cuh"

namespace echoform::cuda {

__device__ inline void add_scaled(float2& sum, float weight, float2 value) {
  sum = {fmaf(weight, value.x, sum.x), fmaf(weight, value.y, sum.y)};
}

}  // namespace echoform::cuda
