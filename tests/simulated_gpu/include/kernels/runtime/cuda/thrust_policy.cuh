// Stands in for the header of the same name: Thrust's host system, run as a piece of work on the stream.
#pragma once

#include <cuda_runtime.h>
#include <thrust/execution_policy.h>

#include "kernels/runtime/cuda/resources.hpp"

namespace simulated_gpu {

/// Like a Thrust call, it waits for the stream.
void run_thrust(cudaStream_t stream, const std::function<void()>& work);

}  // namespace simulated_gpu

namespace echoform::cuda {

template <class Algorithm>
auto with_thrust(cudaStream_t stream, ThrustMemory& memory, const Algorithm& algorithm) {
  constexpr int temporary_bytes = 2000;
  char* temporary = memory.allocate(temporary_bytes);
  decltype(algorithm(thrust::host)) result{};
  simulated_gpu::run_thrust(stream, [&] { result = algorithm(thrust::host); });
  memory.deallocate(temporary, temporary_bytes);
  return result;
}

}  // namespace echoform::cuda
