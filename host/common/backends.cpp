#include "host/common/backends.hpp"

#include "host/common/devices.hpp"
#include "host/common/resources.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"
#include "kernels/lidar/cuda/cuda_backend.hpp"
#include "kernels/sar/cpu/cpu_backend.hpp"
#include "kernels/sar/cuda/cuda_backend.hpp"

namespace echoform {

std::unique_ptr<SarBackend> choose_sar_backend(const RunOptions& options,
                                               std::vector<std::string>& assumptions) {
  const auto devices = choose_devices(options, assumptions);
  if (!devices.empty()) return cuda::make_sar_backend(devices);
  return cpu::make_sar_backend(cpu::find_target(options.cpu_target), thread_count(options));
}

std::unique_ptr<LidarBackend> choose_lidar_backend(const RunOptions& options,
                                                   std::vector<std::string>& assumptions) {
  const auto devices = choose_devices(options, assumptions);
  return devices.empty() ? cpu::make_lidar_backend(cpu::find_target(options.cpu_target))
                         : cuda::make_lidar_backend(devices);
}

}  // namespace echoform
