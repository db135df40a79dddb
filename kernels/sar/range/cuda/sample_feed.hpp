// Blocks of pulses take turns in three slots on the device. While one block is computed, the next is uploaded
// on a second stream and the one after is read into pinned memory.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "kernels/sar/range/cuda/pulse_ring.hpp"
#include "kernels/sar/range/cuda/sample_decoder.hpp"

namespace echoform::cuda {

class SampleFeed {
 public:
  /// The job has the ring's pulses. It, the ring and the stream must outlive the feed.
  SampleFeed(const SarJob& job, PulseRing& ring, std::size_t reader, std::int64_t block_pulses,
             const Stream& compute);

  /// Of device memory.
  static std::int64_t bytes_per_pulse(const SarJob& job) {
    return slot_count * uploaded_bytes_per_pulse(job) +
           (job.stored ? static_cast<std::int64_t>(job.signal.bytes_per_pulse()) : 0);
  }

  /// Reads and uploads some of the job's pulses. The two functions then queue their
  /// work on the compute stream, and are timed apart.
  void submit(std::int64_t first, std::int64_t count, const std::function<void(std::byte*)>& compress,
              const std::function<void()>& backproject);

  /// Waits for the uploads, and gives their pinned memory back to the ring.
  void give_back();

  /// Waits for all blocks. Returns the time of all so far.
  SarSeconds finish();

 private:
  static constexpr std::int64_t slot_count = 3;

  struct Slot {
    std::vector<PulseRing::Lease> leases;
    DeviceArray<std::byte> samples;
    Event uploaded = make_event();
    Event started = make_event();
    Event compressed = make_event();
    Event done = make_event();
    bool busy = false;
  };

  void retire(Slot& slot);

  const SarJob& job_;
  PulseRing& ring_;
  std::size_t reader_;
  const Stream& compute_;
  Stream copy_ = make_stream();
  std::array<Slot, slot_count> slots_;
  std::optional<SampleDecoder> decoder_;
  std::int64_t blocks_ = 0;
  SarSeconds seconds_;
  StreamDrain drain_compute_{compute_.get()};
  StreamDrain drain_copy_{copy_.get()};
};

}  // namespace echoform::cuda
