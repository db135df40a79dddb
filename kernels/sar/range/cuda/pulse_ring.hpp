// A job's samples pass through a few chunks of pinned memory, and each chunk is read once for all devices. A
// device that is ahead waits for one that is close behind. One that is far off reads for itself.
#pragma once

#include <array>
#include <condition_variable>
#include <mutex>

#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cuda {

/// As they cross the bus.
inline std::int64_t uploaded_bytes_per_pulse(const SarJob& job) {
  return job.stored ? job.stored->bytes_per_pulse() : static_cast<std::int64_t>(job.signal.bytes_per_pulse());
}

class PulseRing {
 public:
  /// The job must outlive it.
  PulseRing(const SarJob& job, std::size_t readers);

  /// Some pulses, which stay in place while `bytes` is held.
  struct Lease {
    std::shared_ptr<const std::byte> bytes;
    std::int64_t pulses;
  };

  /// The job's pulse with this index, and those that follow it in its chunk. If it has to wait for room, it
  /// first calls `give_back`, which must end all of this reader's leases.
  Lease take(std::size_t reader, std::int64_t index, const std::function<void()>& give_back);

  /// Nothing more is kept for this reader, until it takes again.
  void leave(std::size_t reader);

 private:
  static constexpr std::int64_t slot_count = 6;
  static constexpr std::int64_t nowhere = -1;

  struct Slot {
    PinnedArray<std::byte> bytes;
    std::int64_t chunk = nowhere;
    bool filled = false;
    int leases = 0;
    std::int64_t last_use = 0;
  };

  Slot* spare_slot();
  void fill(Slot& slot, std::int64_t chunk);

  const SarJob& job_;
  std::int64_t pulse_bytes_, chunk_pulses_;
  std::mutex reading_;

  std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  std::array<Slot, slot_count> slots_;
  std::vector<std::int64_t> next_chunks_;  // of each reader
  std::int64_t uses_ = 0;
};

}  // namespace echoform::cuda
