#include "host/common/backends.hpp"

#include "host/common/devices.hpp"
#include "host/common/fallback.hpp"
#include "host/common/resources.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"
#include "kernels/lidar/cuda/cuda_backend.hpp"
#include "kernels/sar/cpu/cpu_backend.hpp"
#include "kernels/sar/cuda/cuda_backend.hpp"

namespace echoform {

std::unique_ptr<SarBackend> choose_sar_backend(const RunOptions& options,
                                               std::vector<std::string>& assumptions) {
  const auto devices = choose_devices(options, cuda::Needs::fft, assumptions);
  auto host = cpu::make_sar_backend(cpu::find_target(options.cpu_target), thread_count(options));
  if (devices.empty()) return host;
  auto gpu = cuda::make_sar_backend(devices, memory_budget_bytes(options) / 2);
  return options.backend == Backend::cuda ? std::move(gpu) : with_fallback(std::move(gpu), std::move(host));
}

std::unique_ptr<LidarBackend> choose_lidar_backend(const RunOptions& options,
                                                   std::vector<std::string>& assumptions) {
  const auto devices = choose_devices(options, cuda::Needs::kernels, assumptions);
  auto host = cpu::make_lidar_backend(cpu::find_target(options.cpu_target));
  if (devices.empty()) return host;
  auto gpu = cuda::make_lidar_backend(devices);
  return options.backend == Backend::cuda ? std::move(gpu) : with_fallback(std::move(gpu), std::move(host));
}

}  // namespace echoform
