#pragma once

#include "kernels/sar/range/cuda/profiles.cuh"

namespace echoform::cuda {

__device__ inline void add_scaled(float2& sum, float weight, float2 value) {
  sum = {fmaf(weight, value.x, sum.x), fmaf(weight, value.y, sum.y)};
}

__device__ inline float2 phasor_of_turns(float turns) {
  float2 phasor;
  sincospif(2 * turns, &phasor.y, &phasor.x);
  return phasor;
}

}  // namespace echoform::cuda
