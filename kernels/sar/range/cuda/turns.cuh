// A phase as a 32-bit fraction of a turn. Its sums wrap round exactly, so one thread can work out a start and
// a step in double, and all the others need only integers.
#pragma once

#include "kernels/runtime/cuda/launch.cuh"

namespace echoform::cuda {

__device__ inline float2 phasor_of_turns(float turns) {
  float2 phasor;
  sincospif(2 * turns, &phasor.y, &phasor.x);
  return phasor;
}

/// From -1/2 to 1/2.
__device__ inline float float_turns(std::uint32_t fixed) {
  return static_cast<float>(static_cast<std::int32_t>(fixed)) * 0x1p-32F;
}

}  // namespace echoform::cuda
