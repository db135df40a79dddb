#pragma once

#include <memory>

#include "kernels/runtime/cuda/devices.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

/// The devices share each image by rows. An integrated one takes up to `host_bytes`.
std::unique_ptr<SarBackend> make_sar_backend(const std::vector<DeviceInfo>& devices, std::int64_t host_bytes);

}  // namespace echoform::cuda
