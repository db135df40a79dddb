// A CUDA runtime for tests, which runs the product's own .cu files on the host and tries to make faults show:
//
// - Threads are fibers. Each runs as far as it can before the next starts, and their order changes.
// - Shared memory and new device memory hold NaNs.
// - Device memory can be touched only by work on its own device, and has a guard page on either side.
// - Work on a stream waits until the host, or other work that is due, needs it.
//
// A fault that a card would report as an error code gets that code. One that it might let pass aborts the
// program. Nothing about speed can be learnt here.
#pragma once

#include <cstdint>
#include <functional>
#include <set>
#include <string>
#include <vector>

namespace simulated_gpu {

enum class WorkKind { upload, kernel, download, other };

/// A piece of work on a stream. Transforms count as kernels.
struct Work {
  WorkKind kind = WorkKind::other;
  std::string name;         // the innermost NVTX range
  std::int64_t bytes = 0;   // that a copy moves, or a transform takes in
  std::int64_t blocks = 0;  // of a launch
  std::int64_t block_threads = 0;
  bool pinned = false;
  const void* stream = nullptr;
  std::int64_t queued = 0, done = 0;  // on one count of all such moments
};

struct Settings {
  int devices = 2;
  std::int64_t memory_bytes = std::int64_t{4} << 30;  // on each device
  std::int64_t hidden_bytes = 0;                      // reported as free, but not to be had
  int failing_allocation = 0;                         // this one fails, counted from 1; 0 for none
  int driver_version = 13000;
  int compute_capability = 86;
  int multiprocessors = 1;  // of the first; each later one has one more
  bool has_kernel_image = true;
  bool has_fft = true;
  bool integrated = false;
  int faulting_launch = 0;  // counted from 1. It meets an illegal address, and every later call fails so.
  int skipped_launch = 0;   // this one silently does nothing
  int broken_device = -1;   // every launch on it faults so
  bool tracing = false;
  bool slow_download = false;  // the first to pinned memory lasts until an upload and a kernel are queued too
  /// If set, no kernel, transform or copy of pinned memory does anything. This is called in each kernel's
  /// place, with its arguments, and can read the device's memory.
  std::function<void(const Work&, const void* arguments)> stand_in;
};

/// Also clears the counters and any fault. The first settings come from ECHOFORM_SIMULATED_DEVICES,
/// _MEMORY_BYTES and _BROKEN_DEVICE, where those are set. ECHOFORM_SIMULATED_FAULTS names a file of numbers,
/// from which each new process takes the first as its faulting launch.
void configure(const Settings& settings);

struct Counters {
  int allocations = 0;
  int failed_allocations = 0;
  int live_resources = 0;  // memory, streams, events and plans
  int most_uploads_queued = 0;
  unsigned most_blocks_in_a_launch = 0;  // along x
  int launches = 0;
  int spinning_waits = 0;  // for a kernel, in a way that keeps a core busy
  std::int64_t most_device_bytes = 0;
  std::set<int> devices_started;
  std::set<const void*> kernels;
  std::vector<Work> trace;
  std::set<int> devices_launched_on;
  std::set<std::string> ranges;
};

Counters counters();

}  // namespace simulated_gpu
