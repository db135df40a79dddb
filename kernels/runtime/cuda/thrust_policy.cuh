// The tests' runtime has its own version of this one header, which runs Thrust on the host.
#pragma once

#include <cuda_runtime.h>
#include <thrust/system/cuda/execution_policy.h>

#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {

/// Calls `algorithm` with the policy that runs Thrust on a stream, and returns its result.
template <class Algorithm>
auto with_thrust(cudaStream_t stream, ThrustMemory& memory, const Algorithm& algorithm) {
  return algorithm(thrust::cuda::par(memory).on(stream));
}

}  // namespace echoform::cuda
