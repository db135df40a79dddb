#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/lidar/backend.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// The back end that the options ask for. Where it had to choose, it adds the reason to `assumptions`.
std::unique_ptr<SarBackend> choose_sar_backend(const RunOptions& options,
                                               std::vector<std::string>& assumptions);
std::unique_ptr<LidarBackend> choose_lidar_backend(const RunOptions& options,
                                                   std::vector<std::string>& assumptions);

}  // namespace echoform
