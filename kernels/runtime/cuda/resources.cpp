#include "kernels/runtime/cuda/resources.hpp"

#include <fmt/format.h>
#include <nvtx3/nvToolsExt.h>

#include <limits>

namespace echoform::cuda {

std::string take_error(cudaError_t status) {
  static_cast<void>(cudaGetLastError());
  return fmt::format("{} ({})", cudaGetErrorString(status), cudaGetErrorName(status));
}

void check(cudaError_t status, std::string_view doing) {
  if (status == cudaSuccess) return;
  const std::string message = fmt::format("CUDA: {}: {}", doing, take_error(status));
  if (status == cudaErrorMemoryAllocation) throw OutOfMemory(message);
  throw DeviceError(message);
}

void* allocate_bytes(bool pinned, std::int64_t count, std::size_t item_bytes, std::string_view purpose) {
  if (count == 0) return nullptr;
  if (static_cast<std::uint64_t>(count) > std::numeric_limits<std::size_t>::max() / item_bytes) {
    throw OutOfMemory(fmt::format("CUDA: {} items for {} are too many", count, purpose));
  }
  const std::size_t size_bytes = count * item_bytes;
  void* memory = nullptr;
  const cudaError_t status = pinned ? cudaMallocHost(&memory, size_bytes) : cudaMalloc(&memory, size_bytes);
  check(status, fmt::format("allocating {} {}bytes for {}", size_bytes, pinned ? "pinned " : "", purpose));
  return memory;
}

cudaError_t sleep_until_done(cudaStream_t stream) {
  cudaEvent_t created = nullptr;
  if (cudaEventCreateWithFlags(&created, cudaEventBlockingSync | cudaEventDisableTiming) == cudaSuccess) {
    const Event event(created);
    if (cudaEventRecord(created, stream) == cudaSuccess) return cudaEventSynchronize(created);
  }
  static_cast<void>(cudaGetLastError());  // such as that the stream is another device's
  return cudaStreamSynchronize(stream);
}

// A copy of ordinary memory may itself wait for the stream, and spin. So the stream is idle before it starts.
void upload(void* device, const void* host, std::size_t size_bytes, cudaStream_t stream,
            std::string_view purpose) {
  wait_for(stream, purpose);
  check(cudaMemcpyAsync(device, host, size_bytes, cudaMemcpyHostToDevice, stream), purpose);
  wait_for(stream, purpose);
}

void download(void* host, const void* device, std::size_t size_bytes, cudaStream_t stream,
              std::string_view purpose) {
  wait_for(stream, purpose);
  check(cudaMemcpyAsync(host, device, size_bytes, cudaMemcpyDeviceToHost, stream), purpose);
  wait_for(stream, purpose);
}

char* ThrustMemory::allocate(std::ptrdiff_t size_bytes) {
  for (Block& block : blocks_) {
    if (block.lent || block.size_bytes < size_bytes) continue;
    block.lent = true;
    return block.memory.get();
  }
  const std::ptrdiff_t roomy_bytes = 2 * size_bytes + 256;
  return blocks_.emplace_back(Block{allocate_on_device<char>(roomy_bytes, "Thrust"), roomy_bytes, true})
      .memory.get();
}

void ThrustMemory::deallocate(char* memory, std::size_t /*size_bytes*/) {
  for (Block& block : blocks_) block.lent = block.lent && block.memory.get() != memory;
}

Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "creating a stream");
  return Stream(stream);
}

Event make_event() {
  cudaEvent_t event = nullptr;
  // A thread that waits should sleep, and leave its core to the reader.
  check(cudaEventCreateWithFlags(&event, cudaEventBlockingSync), "creating an event");
  return Event(event);
}

void record(const Event& event, const Stream& stream) {
  check(cudaEventRecord(event.get(), stream.get()), "recording an event");
}

double seconds_between(const Event& start, const Event& end) {
  float milliseconds = 0;
  check(cudaEventElapsedTime(&milliseconds, start.get(), end.get()), "reading a stage's time");
  return milliseconds / 1e3;
}

std::int64_t free_device_bytes() {
  std::size_t free_bytes = 0;
  std::size_t total_bytes = 0;
  check(cudaMemGetInfo(&free_bytes, &total_bytes), "asking for free memory");
  return static_cast<std::int64_t>(free_bytes);
}

NvtxRange::NvtxRange(const char* name) { nvtxRangePushA(name); }
NvtxRange::~NvtxRange() { nvtxRangePop(); }

}  // namespace echoform::cuda
