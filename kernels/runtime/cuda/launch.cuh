// What every kernel file needs. Kernels use only dynamic shared memory and no <<< >>>, so that the tests can
// compile these same files for the host.
#pragma once

#include <cuda_runtime.h>

#include <cstddef>

#include "kernels/runtime/cuda/resources.hpp"

extern __shared__ __align__(16) unsigned char echoform_shared_memory[];

namespace echoform::cuda {

/// The block's shared memory, which must have been launched with sizeof(Layout) bytes.
template <class Layout>
__device__ inline Layout& shared_memory() {
  return *reinterpret_cast<Layout*>(echoform_shared_memory);
}

struct LaunchShape {
  dim3 blocks;
  unsigned threads;
  std::size_t shared_bytes;
  cudaStream_t stream;
};

/// The name is for messages and profilers.
template <class Arguments>
void launch(const char* name, void (*kernel)(Arguments), const LaunchShape& shape,
            const Arguments& arguments) {
  const NvtxRange range(name);
  cudaLaunchConfig_t config{};
  config.gridDim = shape.blocks;
  config.blockDim = dim3(shape.threads);
  config.dynamicSmemBytes = shape.shared_bytes;
  config.stream = shape.stream;
  check(cudaLaunchKernelEx(&config, kernel, arguments), name);
}

}  // namespace echoform::cuda
