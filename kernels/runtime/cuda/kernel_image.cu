#include "kernels/runtime/cuda/kernel_image.hpp"
#include "kernels/runtime/cuda/launch.cuh"

namespace echoform::cuda {
namespace {

// Compiled for the same architectures as every other kernel.
__global__ void idle_kernel(int /*unused*/) {}

}  // namespace

cudaError_t find_kernel_image() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, idle_kernel);
}

}  // namespace echoform::cuda
