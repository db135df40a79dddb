// Blocks of pulses take turns in three slots. While one block is computed, the next is uploaded on a second
// stream and the one after is read into pinned memory.
#pragma once

#include <array>
#include <functional>

#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

class SampleFeed {
 public:
  static constexpr std::int64_t slot_count = 3;

  /// The stream must outlive it.
  SampleFeed(std::int64_t block_bytes, const Stream& compute);

  /// Reads and uploads some of a job's pulses. The two functions then queue their work on the compute stream,
  /// and are timed apart.
  void submit(const SarJob& job, std::int64_t first, std::int64_t count,
              const std::function<void(std::byte*)>& compress, const std::function<void()>& backproject);

  /// Waits for all blocks. Returns the time of all so far.
  SarSeconds finish();

 private:
  struct Slot {
    PinnedArray<std::byte> pinned;
    DeviceArray<std::byte> samples;
    Event uploaded = make_event();
    Event started = make_event();
    Event compressed = make_event();
    Event done = make_event();
    bool busy = false;
  };

  void retire(Slot& slot);

  const Stream& compute_;
  Stream copy_ = make_stream();
  std::array<Slot, slot_count> slots_;
  std::int64_t blocks_ = 0;
  SarSeconds seconds_;
  StreamDrain drain_compute_{compute_.get()};
  StreamDrain drain_copy_{copy_.get()};
};

}  // namespace echoform::cuda
