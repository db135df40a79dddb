#pragma once

#include <thrust/system_error.h>

#include <string>

#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/runtime/cuda/thrust_policy.cuh"

namespace echoform::cuda {

/// with_thrust(), with Thrust's failures turned into ours.
template <class Algorithm>
auto call_thrust(const std::string& doing, cudaStream_t stream, ThrustMemory& memory,
                 const Algorithm& algorithm) {
  wait_for(stream, doing);  // Thrust itself would spin
  try {
    return with_thrust(stream, memory, algorithm);
  } catch (const thrust::system_error& error) {
    throw DeviceError("CUDA: " + doing + ": " + error.what());
  }
}

}  // namespace echoform::cuda
