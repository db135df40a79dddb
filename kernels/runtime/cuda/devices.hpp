// The GPUs as the host sees them. This header needs no toolkit: a build without one links
// kernels/without_cuda.cpp instead.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace echoform::cuda {

struct DeviceInfo {
  int index = 0;
  std::string name;
  int compute_capability = 0;  // 86 for 8.6
  int multiprocessors = 0;
  std::int64_t memory_bytes = 0;
  std::string problem;      // why it cannot be used; empty if it can
  bool integrated = false;  // its memory is the host's
};

inline std::string joined_names(const std::vector<DeviceInfo>& devices) {
  std::string names;
  for (const DeviceInfo& device : devices) names += (names.empty() ? "" : " + ") + device.name;
  return names;
}

struct Survey {
  bool built = false;
  bool simulated = false;  // the tests' stand-in for a runtime, whose times mean nothing
  std::string architectures;
  int runtime_version = 0;  // 13000 for 13.0
  int driver_version = 0;   // 0 where there is no driver
  std::string problem;      // why no device can be used; empty if nothing rules them all out
  std::vector<DeviceInfo> devices;
};

/// Looks for the driver and devices. It never fails: what is missing is in the answer.
Survey survey();

/// Radar needs cuFFT, and lidar does not.
enum class Needs { kernels, fft };

/// Why this build's code cannot run on a device, or empty. This starts the device, which takes a moment.
std::string try_device(int index, Needs needs);

}  // namespace echoform::cuda
