// What a build without the CUDA toolkit has in place of the cuda/ folders.
#include "kernels/lidar/cuda/cuda_backend.hpp"
#include "kernels/sar/cuda/cuda_backend.hpp"

namespace echoform::cuda {

Survey survey() { return {.problem = "this build was made without the CUDA toolkit"}; }

std::string try_device(int /*index*/, Needs /*needs*/) { return survey().problem; }

std::unique_ptr<SarBackend> make_sar_backend(const std::vector<DeviceInfo>& /*devices*/,
                                             std::int64_t /*host_bytes*/) {
  throw Error(survey().problem);
}

std::unique_ptr<LidarBackend> make_lidar_backend(const std::vector<DeviceInfo>& /*devices*/) {
  throw Error(survey().problem);
}

}  // namespace echoform::cuda
