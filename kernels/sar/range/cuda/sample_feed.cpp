#include "kernels/sar/range/cuda/sample_feed.hpp"

#include "base/stopwatch.hpp"

namespace echoform::cuda {

SampleFeed::SampleFeed(std::int64_t block_bytes, const Stream& compute) : compute_(compute) {
  for (Slot& slot : slots_) {
    slot.pinned = allocate_pinned<std::byte>(block_bytes, "samples");
    slot.samples = allocate_on_device<std::byte>(block_bytes, "samples");
  }
}

// Waits until the slot's last block is done, which frees its buffers.
void SampleFeed::retire(Slot& slot) {
  if (!slot.busy) return;
  check(cudaEventSynchronize(slot.done.get()), "forming the image");
  seconds_.range_compression += seconds_between(slot.started, slot.compressed);
  seconds_.backprojection += seconds_between(slot.compressed, slot.done);
  slot.busy = false;
}

void SampleFeed::submit(const SarJob& job, std::int64_t first, std::int64_t count,
                        const std::function<void(std::byte*)>& compress,
                        const std::function<void()>& backproject) {
  Slot& slot = slots_[blocks_++ % slot_count];
  retire(slot);
  const std::span samples(slot.pinned.get(), count * job.signal.bytes_per_pulse());
  {
    const NvtxRange range("read");
    const Stopwatch stopwatch;
    job.read(first, samples);
    seconds_.read += stopwatch.seconds();
  }
  check(cudaMemcpyAsync(slot.samples.get(), samples.data(), samples.size(), cudaMemcpyHostToDevice,
                        copy_.get()),
        "uploading samples");
  record(slot.uploaded, copy_);
  check(cudaStreamWaitEvent(compute_.get(), slot.uploaded.get(), 0), "waiting for samples");

  record(slot.started, compute_);
  compress(slot.samples.get());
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
