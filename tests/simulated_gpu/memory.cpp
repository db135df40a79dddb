// Device memory, pinned memory and copies.
#include <sanitizer/asan_interface.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "kernels/runtime/cuda/thrust_policy.cuh"
#include "tests/simulated_gpu/state.hpp"

namespace simulated_gpu {
namespace {

constexpr int host_side = -1;
constexpr unsigned char poison_byte = 0xFF;  // NaN as a float or a double
constexpr unsigned char fence_byte = 0xFE;   // a huge number

// Guard page, fence, the data at CUDA's 256-byte alignment, fence, guard page.
struct Allocation {
  int device;
  std::size_t size_bytes;
  unsigned char* pages;
  std::size_t pages_bytes;
  int queued_copies = 0;
};

std::map<const unsigned char*, Allocation>& allocations() {
  static auto* const all = new std::map<const unsigned char*, Allocation>;
  return *all;
}

int uploads_queued = 0;

std::size_t page_bytes() { return sysconf(_SC_PAGESIZE); }

Allocation* find_allocation(const void* memory, std::size_t size_bytes) {
  const auto* start = static_cast<const unsigned char*>(memory);
  auto found = allocations().upper_bound(start);
  if (found == allocations().begin()) return nullptr;
  --found;
  return start + size_bytes <= found->first + found->second.size_bytes ? &found->second : nullptr;
}

std::int64_t used_bytes() {
  std::int64_t sum = 0;
  for (const auto& [start, allocation] : allocations()) {
    if (allocation.device == current_device()) sum += static_cast<std::int64_t>(allocation.size_bytes);
  }
  return sum;
}

cudaError_t allocate(void** memory, std::size_t size_bytes, int device) {
  const auto lock = lock_runtime();
  const Settings& settings = state().settings;
  const std::int64_t room_bytes = settings.memory_bytes - settings.hidden_bytes - used_bytes();
  if (const cudaError_t status = use_context(); status != cudaSuccess) return status;
  if (allocation_refused()) return fail(cudaErrorMemoryAllocation);
  if (device != host_side && static_cast<std::int64_t>(size_bytes) > room_bytes) {
    ++state().counters.failed_allocations;
    return fail(cudaErrorMemoryAllocation);
  }
  const std::size_t aligned_bytes = (size_bytes + 255) / 256 * 256;
  const std::size_t pages_bytes = (aligned_bytes + page_bytes() - 1) / page_bytes() * page_bytes();
  void* mapping =
      mmap(nullptr, pages_bytes + 2 * page_bytes(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return fail(cudaErrorMemoryAllocation);
  unsigned char* pages = static_cast<unsigned char*>(mapping) + page_bytes();
  unsigned char* start = pages + pages_bytes - aligned_bytes;
  mprotect(pages, pages_bytes, PROT_READ | PROT_WRITE);
  std::memset(pages, fence_byte, start - pages);
  std::memset(start + size_bytes, fence_byte, aligned_bytes - size_bytes);
  if (!settings.stand_in) std::memset(start, poison_byte, size_bytes);
  ASAN_POISON_MEMORY_REGION(pages, start - pages);
  ASAN_POISON_MEMORY_REGION(start + size_bytes, aligned_bytes - size_bytes);
  if (device != host_side && !settings.stand_in) mprotect(pages, pages_bytes, PROT_NONE);
  allocations()[start] = {device, size_bytes, pages, pages_bytes};
  ++state().counters.live_resources;
  state().counters.most_device_bytes = std::max(state().counters.most_device_bytes, used_bytes());
  *memory = start;
  return cudaSuccess;
}

// Unlike a card's, this does not wait for the device, so work that outlives its memory crashes.
cudaError_t release(void* memory, bool pinned) {
  const auto lock = lock_runtime();
  if (memory == nullptr) return cudaSuccess;
  const auto found = allocations().find(static_cast<unsigned char*>(memory));
  if (found == allocations().end() || (found->second.device == host_side) != pinned)
    fault("a bad pointer was freed");
  const auto& [start, allocation] = *found;
  if (allocation.queued_copies > 0) fault("pinned memory was freed with a copy still queued");
  mprotect(allocation.pages, allocation.pages_bytes, PROT_READ);
  ASAN_UNPOISON_MEMORY_REGION(allocation.pages, allocation.pages_bytes);
  const auto intact = [](const unsigned char* from, const unsigned char* to) {
    return std::all_of(from, to, [](unsigned char byte) { return byte == fence_byte; });
  };
  if (!intact(allocation.pages, start) ||
      !intact(start + allocation.size_bytes, allocation.pages + allocation.pages_bytes)) {
    fault("something was written outside an allocation");
  }
  munmap(allocation.pages - page_bytes(), allocation.pages_bytes + 2 * page_bytes());
  allocations().erase(found);
  --state().counters.live_resources;
  return use_context();
}

}  // namespace

bool allocation_refused() {
  Counters& counted = state().counters;
  const bool refused = ++counted.allocations == state().settings.failing_allocation;
  counted.failed_allocations += refused ? 1 : 0;
  return refused;
}

bool on_device(const void* memory, std::size_t size_bytes) {
  const Allocation* allocation = find_allocation(memory, size_bytes);
  return allocation != nullptr && allocation->device == current_device();
}

void with_device_memory(int device, const std::function<void()>& work) {
  if (state().settings.stand_in) return work();
  const auto protect = [&](int access) {
    for (const auto& [start, allocation] : allocations()) {
      if (allocation.device == device) mprotect(allocation.pages, allocation.pages_bytes, access);
    }
  };
  protect(PROT_READ | PROT_WRITE);
  work();
  protect(PROT_NONE);
}

void run_thrust(cudaStream_t stream, const std::function<void()>& work) {
  if (cudaGetLastError() != cudaSuccess) fault("Thrust would have taken an earlier error for its own");
  note_spinning(stream);
  const auto unless_idle = [&] {
    if (!state().settings.stand_in) work();
  };
  const cudaError_t status = enqueue(stream, {WorkKind::other, "Thrust"}, unless_idle);
  if (status == cudaErrorInvalidResourceHandle) fault("Thrust was given a bad stream");
  echoform::cuda::wait_for(stream, "Thrust");
}

}  // namespace simulated_gpu

using namespace simulated_gpu;

cudaError_t cudaMalloc(void** memory, std::size_t size_bytes) {
  return allocate(memory, size_bytes, current_device());
}
cudaError_t cudaMallocHost(void** memory, std::size_t size_bytes) {
  return allocate(memory, size_bytes, host_side);
}
cudaError_t cudaFree(void* memory) { return release(memory, false); }
cudaError_t cudaFreeHost(void* memory) { return release(memory, true); }

cudaError_t cudaMemGetInfo(std::size_t* free_bytes, std::size_t* total_bytes) {
  const auto lock = lock_runtime();
  *total_bytes = state().settings.memory_bytes;
  *free_bytes = *total_bytes - used_bytes();
  return use_context();
}

cudaError_t cudaMemsetAsync(void* memory, int value, std::size_t size_bytes, cudaStream_t stream) {
  const auto lock = lock_runtime();
  if (!on_device(memory, size_bytes)) return fail(cudaErrorInvalidValue);
  return enqueue(stream, {WorkKind::other, "clearing", static_cast<std::int64_t>(size_bytes)}, [=] {
    if (!state().settings.stand_in) std::memset(memory, value, size_bytes);
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t size_bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const auto lock = lock_runtime();
  const bool upload = kind == cudaMemcpyHostToDevice;
  Allocation* pinned = find_allocation(upload ? from : to, 1);
  if (!on_device(upload ? to : from, size_bytes) ||
      (pinned != nullptr &&
       (pinned->device != host_side || pinned != find_allocation(upload ? from : to, size_bytes)))) {
    return fail(cudaErrorInvalidValue);
  }
  // Even ordinary host memory is read or written as late as possible: CUDA promises no more.
  const int counted_upload = upload && pinned != nullptr ? 1 : 0;
  if (pinned == nullptr) note_spinning(stream);
  const Work what{.kind = upload ? WorkKind::upload : WorkKind::download,
                  .name = current_range(),
                  .bytes = static_cast<std::int64_t>(size_bytes),
                  .pinned = pinned != nullptr};
  const cudaError_t status = enqueue(stream, what, [=] {
    if (pinned == nullptr || !state().settings.stand_in) std::memcpy(to, from, size_bytes);
    uploads_queued -= counted_upload;
    if (pinned != nullptr) --pinned->queued_copies;
  });
  if (status != cudaSuccess) return status;
  if (pinned != nullptr) ++pinned->queued_copies;
  uploads_queued += counted_upload;
  state().counters.most_uploads_queued = std::max(state().counters.most_uploads_queued, uploads_queued);
  return cudaSuccess;
}
