#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "echoform/run.hpp"
#include "kernels/runtime/cuda/devices.hpp"

namespace echoform {

/// The GPUs that a job runs on: none for the CPU. Where `auto` finds none, the reason goes into
/// `assumptions`. Throws if the options demand a GPU that cannot be had.
std::vector<cuda::DeviceInfo> choose_devices(const RunOptions& options, cuda::Needs needs,
                                             std::vector<std::string>& assumptions);

/// What this machine has, and why anything cannot be used.
nlohmann::ordered_json describe_devices();

/// The devices that the options name, or else all that are usable. Empty for the CPU.
std::vector<int> every_device(const RunOptions& options, cuda::Needs needs);

}  // namespace echoform
