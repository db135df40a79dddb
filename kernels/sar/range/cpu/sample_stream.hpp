#pragma once

#include <algorithm>
#include <array>
#include <future>
#include <memory>

#include "kernels/sar/backend.hpp"

namespace echoform::cpu {

struct SampleChunk {
  const std::byte* samples;
  std::int64_t pulses;
};

/// A job's samples in order, with the next chunk read while the last is in use. Raw samples can be far
/// larger than the profiles made of them, so a block may take several chunks; no chunk spans two blocks.
class SampleStream {
 public:
  SampleStream(const SarJob& job, std::int64_t block_pulses, int threads, std::int64_t budget_bytes)
      : job_(job),
        block_pulses_(block_pulses),
        pulse_bytes_(static_cast<std::int64_t>(job.signal.bytes_per_pulse())) {
    const std::int64_t wanted =
        std::max<std::int64_t>((2 << 20) * std::int64_t{threads} / pulse_bytes_, 4 * std::int64_t{threads});
    chunk_pulses_ =
        std::clamp<std::int64_t>(std::min(wanted, budget_bytes / 2 / pulse_bytes_), 1, block_pulses);
    start_reading();
  }

  /// Valid until the next call.
  SampleChunk next() {
    const SampleChunk chunk = reading_.get();
    start_reading();
    return chunk;
  }

 private:
  void start_reading() {
    const std::int64_t count =
        std::min({chunk_pulses_, block_pulses_ - first_ % block_pulses_, std::ssize(job_.pulses) - first_});
    if (count == 0) return;
    std::swap(buffers_[0], buffers_[1]);
    if (!buffers_[0]) buffers_[0] = std::make_unique_for_overwrite<std::byte[]>(chunk_pulses_ * pulse_bytes_);
    reading_ = std::async(std::launch::async, [this, first = first_, count, samples = buffers_[0].get()] {
      job_.read(first, std::span(samples, count * pulse_bytes_));
      return SampleChunk{samples, count};
    });
    first_ += count;
  }

  const SarJob& job_;
  std::int64_t block_pulses_, pulse_bytes_;
  std::int64_t chunk_pulses_ = 1;
  std::int64_t first_ = 0;
  std::array<std::unique_ptr<std::byte[]>, 2> buffers_;
  std::future<SampleChunk> reading_;  // last, so that its thread ends before the buffers go
};

}  // namespace echoform::cpu
