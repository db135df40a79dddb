// What the parts of the simulated runtime share.
#pragma once

#include <cuda_runtime.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string_view>

#include "tests/simulated_gpu/control.hpp"

namespace simulated_gpu {

struct State {
  std::recursive_mutex mutex;
  Settings settings;
  Counters counters;
  cudaError_t sticky = cudaSuccess;
  std::int64_t moments = 0;
  std::condition_variable_any queued;
};

State& state();

/// Every entry point holds this, and queued work runs under it too.
[[nodiscard]] inline std::unique_lock<std::recursive_mutex> lock_runtime() {
  return std::unique_lock(state().mutex);
}

int current_device();
std::string current_range();

/// For a call that needs the current device: starts it, and returns the sticky error if there is one.
cudaError_t use_context();

/// Counts a wait that would spin, if the stream has a kernel to wait for.
void note_spinning(cudaStream_t stream);

/// Notes the error for cudaGetLastError().
cudaError_t fail(cudaError_t error);

/// Counts an allocation, and says whether it is the one that is to fail.
bool allocation_refused();

/// Whether the bytes lie within one allocation on the current device.
bool on_device(const void* memory, std::size_t size_bytes);

/// Runs `work` with one device's memory open to it.
void with_device_memory(int device, const std::function<void()>& work);

/// Fails for the default stream, and for a stream of another device.
cudaError_t enqueue(cudaStream_t stream, const Work& what, std::function<void()> work);

}  // namespace simulated_gpu
