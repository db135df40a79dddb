// An owner for each kind of CUDA resource, and the check that every call goes through.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "kernels/runtime/device_error.hpp"

namespace echoform::cuda {

/// A smaller request may succeed.
class OutOfMemory : public DeviceError {
 public:
  using DeviceError::DeviceError;
};

/// The text of an error. It also clears the runtime's record of it, which Thrust would take for its own.
std::string take_error(cudaError_t status);

/// Throws OutOfMemory or DeviceError, saying what was being done.
void check(cudaError_t status, std::string_view doing);

/// Makes a device current on this thread.
inline void use_device(int index) { check(cudaSetDevice(index), "starting the GPU"); }

/// As cudaStreamSynchronize(), which would spin on a core that the readers need.
cudaError_t sleep_until_done(cudaStream_t stream);

inline void wait_for(cudaStream_t stream, std::string_view doing) { check(sleep_until_done(stream), doing); }

// A release that fails has nobody to tell: the device is lost, and a checked call has said so already.
template <auto release>
struct Release {
  template <class Handle>
  void operator()(Handle handle) const noexcept {
    if (release(handle) != cudaSuccess) static_cast<void>(cudaGetLastError());
  }
};

template <class T>
using DeviceArray = std::unique_ptr<T, Release<cudaFree>>;
template <class T>
using PinnedArray = std::unique_ptr<T, Release<cudaFreeHost>>;
using Stream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Release<cudaStreamDestroy>>;
using Event = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Release<cudaEventDestroy>>;

/// Waits for a stream when it goes. Declared after the memory that the stream uses, it keeps that memory
/// alive for work still in flight when an exception passes.
using StreamDrain = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Release<sleep_until_done>>;

/// Null for a count of zero.
void* allocate_bytes(bool pinned, std::int64_t count, std::size_t item_bytes, std::string_view purpose);

template <class T>
DeviceArray<T> allocate_on_device(std::int64_t count, std::string_view purpose) {
  return DeviceArray<T>(static_cast<T*>(allocate_bytes(false, count, sizeof(T), purpose)));
}

template <class T>
PinnedArray<T> allocate_pinned(std::int64_t count, std::string_view purpose) {
  return PinnedArray<T>(static_cast<T*>(allocate_bytes(true, count, sizeof(T), purpose)));
}

/// For ordinary host memory, after the stream's earlier work. Each is complete on return.
void upload(void* device, const void* host, std::size_t size_bytes, cudaStream_t stream,
            std::string_view purpose);
void download(void* host, const void* device, std::size_t size_bytes, cudaStream_t stream,
              std::string_view purpose);

template <class T>
DeviceArray<T> upload(std::span<const T> values, cudaStream_t stream, std::string_view purpose) {
  DeviceArray<T> array = allocate_on_device<T>(std::ssize(values), purpose);
  if (array) upload(array.get(), values.data(), values.size_bytes(), stream, purpose);
  return array;
}

/// Keeps Thrust's temporary memory from call to call, since cudaFree would wait for every stream of the
/// device. For one stream at a time.
class ThrustMemory {
 public:
  using value_type = char;
  char* allocate(std::ptrdiff_t size_bytes);
  void deallocate(char* memory, std::size_t size_bytes);

 private:
  struct Block {
    DeviceArray<char> memory;
    std::ptrdiff_t size_bytes;
    bool lent;
  };
  std::vector<Block> blocks_;
};

Stream make_stream();
Event make_event();
void record(const Event& event, const Stream& stream);
double seconds_between(const Event& start, const Event& end);
std::int64_t free_device_bytes();

/// Names a stage for Nsight and other profilers.
class NvtxRange {
 public:
  explicit NvtxRange(const char* name);
  NvtxRange(const NvtxRange&) = delete;
  NvtxRange& operator=(const NvtxRange&) = delete;
  ~NvtxRange();
};

}  // namespace echoform::cuda
