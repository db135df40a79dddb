// Settings, devices, errors and profiler ranges.
#include <nvtx3/nvToolsExt.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <utility>

#include "tests/simulated_gpu/state.hpp"

namespace simulated_gpu {
namespace {

thread_local int this_threads_device = 0;
thread_local cudaError_t last_error = cudaSuccess;
thread_local std::vector<const char*> ranges;

State* first_state() {
  auto* made = new State;
  if (const char* text = std::getenv("ECHOFORM_SIMULATED_DEVICES")) made->settings.devices = std::atoi(text);
  if (const char* text = std::getenv("ECHOFORM_SIMULATED_MEMORY_BYTES"))
    made->settings.memory_bytes = std::atoll(text);
  if (const char* text = std::getenv("ECHOFORM_SIMULATED_BROKEN_DEVICE"))
    made->settings.broken_device = std::atoi(text);
  if (const char* name = std::getenv("ECHOFORM_SIMULATED_FAULTS")) {
    std::ifstream faults(name);
    faults >> made->settings.faulting_launch;
    const std::string rest(std::istreambuf_iterator<char>(faults), {});
    std::ofstream(name) << rest;
  }
  return made;
}

std::pair<const char*, const char*> error_words(cudaError_t error) {
  switch (error) {
    case cudaSuccess:
      return {"cudaSuccess", "no error"};
    case cudaErrorInvalidValue:
      return {"cudaErrorInvalidValue", "invalid argument"};
    case cudaErrorMemoryAllocation:
      return {"cudaErrorMemoryAllocation", "out of memory"};
    case cudaErrorInvalidConfiguration:
      return {"cudaErrorInvalidConfiguration", "the launch is beyond the device's limits"};
    case cudaErrorInsufficientDriver:
      return {"cudaErrorInsufficientDriver", "the driver is too old"};
    case cudaErrorNoDevice:
      return {"cudaErrorNoDevice", "no device"};
    case cudaErrorInvalidDevice:
      return {"cudaErrorInvalidDevice", "no such device"};
    case cudaErrorNoKernelImageForDevice:
      return {"cudaErrorNoKernelImageForDevice", "no code for this device"};
    case cudaErrorInvalidResourceHandle:
      return {"cudaErrorInvalidResourceHandle", "invalid handle"};
    case cudaErrorIllegalAddress:
      return {"cudaErrorIllegalAddress", "an illegal memory access was encountered"};
    case cudaErrorNotReady:
      break;
  }
  return {"cudaErrorNotReady", "not finished yet"};
}

}  // namespace

State& state() {
  static State* const only = first_state();
  return *only;
}

void configure(const Settings& settings) {
  const auto lock = lock_runtime();
  state().settings = settings;
  state().sticky = cudaSuccess;
  state().counters = {.live_resources = state().counters.live_resources};
}

Counters counters() {
  const auto lock = lock_runtime();
  return state().counters;
}

int current_device() { return this_threads_device; }

std::string current_range() { return ranges.empty() ? "" : ranges.back(); }

cudaError_t use_context() {
  const auto lock = lock_runtime();
  state().counters.devices_started.insert(this_threads_device);
  return state().sticky == cudaSuccess ? cudaSuccess : fail(state().sticky);
}

cudaError_t fail(cudaError_t error) { return last_error = error; }

void fault(std::string_view what) {
  std::fprintf(stderr, "simulated GPU: %.*s\n", static_cast<int>(what.size()), what.data());
  std::abort();
}

cudaError_t kernel_image_status() {
  return state().settings.has_kernel_image ? cudaSuccess : fail(cudaErrorNoKernelImageForDevice);
}

}  // namespace simulated_gpu

using namespace simulated_gpu;

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
const char* cudaGetErrorName(cudaError_t error) { return error_words(error).first; }
const char* cudaGetErrorString(cudaError_t error) { return error_words(error).second; }

cudaError_t cudaDriverGetVersion(int* version) {
  *version = state().settings.driver_version;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  if (state().settings.driver_version / 1000 < CUDART_VERSION / 1000)
    return fail(cudaErrorInsufficientDriver);
  *count = state().settings.devices;
  return *count > 0 ? cudaSuccess : fail(cudaErrorNoDevice);
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  const Settings& settings = state().settings;
  if (device < 0 || device >= settings.devices) return fail(cudaErrorInvalidDevice);
  // The devices differ in size, and are small, so that modest images need several launches.
  *properties = {"Simulated GPU",
                 static_cast<std::size_t>(settings.memory_bytes),
                 settings.compute_capability / 10,
                 settings.compute_capability % 10,
                 settings.multiprocessors + device,
                 settings.integrated ? 1 : 0};
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
  *device = this_threads_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= state().settings.devices) return fail(cudaErrorInvalidDevice);
  this_threads_device = device;
  const auto lock = lock_runtime();
  state().counters.devices_started.insert(device);
  return cudaSuccess;
}

int nvtxRangePushA(const char* name) {
  const auto lock = lock_runtime();
  state().counters.ranges.insert(name);
  ranges.push_back(name);
  return static_cast<int>(ranges.size()) - 1;
}

int nvtxRangePop() {
  if (ranges.empty()) fault("an NVTX range was ended twice");
  ranges.pop_back();
  return static_cast<int>(ranges.size());
}
