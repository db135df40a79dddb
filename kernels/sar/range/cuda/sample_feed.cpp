#include "kernels/sar/range/cuda/sample_feed.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"

namespace echoform::cuda {

SampleFeed::SampleFeed(const SarJob& job, PulseRing& ring, std::size_t reader, std::int64_t block_pulses,
                       const Stream& compute)
    : job_(job), ring_(ring), reader_(reader), compute_(compute) {
  for (Slot& slot : slots_)
    slot.samples = allocate_on_device<std::byte>(block_pulses * uploaded_bytes_per_pulse(job), "samples");
  if (job.stored) decoder_.emplace(job, *job.stored, block_pulses, compute.get());
}

// Waits until the slot's last block is done, which frees its buffers.
void SampleFeed::retire(Slot& slot) {
  if (!slot.busy) return;
  check(cudaEventSynchronize(slot.done.get()), "forming the image");
  seconds_.range_compression += seconds_between(slot.started, slot.compressed);
  seconds_.backprojection += seconds_between(slot.compressed, slot.done);
  slot.leases.clear();
  slot.busy = false;
}

void SampleFeed::give_back() {
  wait_for(copy_.get(), "uploading samples");
  for (Slot& slot : slots_) slot.leases.clear();
}

void SampleFeed::submit(std::int64_t first, std::int64_t count,
                        const std::function<void(std::byte*)>& compress,
                        const std::function<void()>& backproject) {
  Slot& slot = slots_[blocks_++ % slot_count];
  retire(slot);
  const std::int64_t pulse_bytes = uploaded_bytes_per_pulse(job_);
  for (std::int64_t done = 0; done < count;) {
    const Stopwatch stopwatch;
    PulseRing::Lease taken = ring_.take(reader_, first + done, [&] { give_back(); });
    const PulseRing::Lease& lease = slot.leases.emplace_back(std::move(taken));
    seconds_.read += stopwatch.seconds();
    const std::int64_t pulses = std::min(lease.pulses, count - done);
    check(cudaMemcpyAsync(slot.samples.get() + done * pulse_bytes, lease.bytes.get(), pulses * pulse_bytes,
                          cudaMemcpyHostToDevice, copy_.get()),
          "uploading samples");
    done += pulses;
  }
  record(slot.uploaded, copy_);
  check(cudaStreamWaitEvent(compute_.get(), slot.uploaded.get(), 0), "waiting for samples");

  record(slot.started, compute_);
  compress(decoder_ ? decoder_->decode(slot.samples.get(), first, count) : slot.samples.get());
  record(slot.compressed, compute_);
  backproject();
  record(slot.done, compute_);
  slot.busy = true;
}

SarSeconds SampleFeed::finish() {
  for (Slot& slot : slots_) retire(slot);
  return seconds_;
}

}  // namespace echoform::cuda
