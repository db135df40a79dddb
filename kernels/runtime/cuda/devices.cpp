#include "kernels/runtime/cuda/devices.hpp"

#include <fmt/format.h>

#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/runtime/cuda/kernel_image.hpp"
#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {
namespace {

constexpr int oldest_capability = 75;

DeviceInfo describe_device(int index) {
  cudaDeviceProp properties{};
  if (const cudaError_t status = cudaGetDeviceProperties(&properties, index); status != cudaSuccess) {
    return {.index = index, .name = "unknown", .problem = take_error(status)};
  }
  DeviceInfo info{index, static_cast<const char*>(properties.name), 10 * properties.major + properties.minor,
                  properties.multiProcessorCount, static_cast<std::int64_t>(properties.totalGlobalMem)};
  info.integrated = properties.integrated != 0;
  if (info.compute_capability < oldest_capability)
    info.problem = "it is older than Turing (compute capability 7.5)";
  return info;
}

}  // namespace

Survey survey() {
  Survey found{
      .built = true, .architectures = ECHOFORM_CUDA_ARCHITECTURES, .runtime_version = CUDART_VERSION};
#ifdef ECHOFORM_SIMULATED_GPU
  found.simulated = true;
#endif
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  const std::string cause = take_error(status);
  if (cudaDriverGetVersion(&found.driver_version) != cudaSuccess || found.driver_version == 0) {
    found.problem = "no NVIDIA driver is installed";
  } else if (status == cudaErrorInsufficientDriver) {
    found.problem = fmt::format("the NVIDIA driver is for CUDA {}, and this build needs one for CUDA {}",
                                found.driver_version / 1000, CUDART_VERSION / 1000);
  } else if (status != cudaSuccess || count == 0) {
    found.problem =
        status == cudaSuccess || status == cudaErrorNoDevice ? "the NVIDIA driver sees no GPU" : cause;
  } else {
    for (int index = 0; index < count; ++index) found.devices.push_back(describe_device(index));
  }
  return found;
}

std::string try_device(int index, Needs needs) try {
  use_device(index);
  check(find_kernel_image(), "loading this build's kernels (" ECHOFORM_CUDA_ARCHITECTURES ")");
  wait_for(make_stream().get(), "trying the GPU");  // which brings out an earlier fault
  if (needs == Needs::fft)
    FftPlanCache().get(CUFFT_C2C, 256, 1);  // cuFFT can load and still be unable to plan
  return {};
} catch (const Error& error) {
  return error.what();
}

}  // namespace echoform::cuda
