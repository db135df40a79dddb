#pragma once

#include <memory>

#include "kernels/runtime/cuda/devices.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

/// The devices share each image by rows.
std::unique_ptr<SarBackend> make_sar_backend(const std::vector<DeviceInfo>& devices);

}  // namespace echoform::cuda
