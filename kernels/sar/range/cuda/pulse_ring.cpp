#include "kernels/sar/range/cuda/pulse_ring.hpp"

#include <algorithm>
#include <utility>

#include "kernels/runtime/cpu/parallel.hpp"

namespace echoform::cuda {

PulseRing::PulseRing(const SarJob& job, std::size_t readers)
    : job_(job), pulse_bytes_(uploaded_bytes_per_pulse(job)), next_chunks_(readers, 0) {
  // Small enough to stay in the last cache, and large enough to share among the threads.
  const std::int64_t most_chunk_bytes = std::int64_t{std::clamp(job.host_threads, 2, 32)} << 20;
  chunk_pulses_ =
      std::clamp<std::int64_t>(std::min(job.scratch_bytes / slot_count, most_chunk_bytes) / pulse_bytes_, 1,
                               std::clamp<std::int64_t>(std::ssize(job.pulses), 1, 128));
}

PulseRing::Lease PulseRing::take(std::size_t reader, std::int64_t index,
                                 const std::function<void()>& give_back) {
  const std::int64_t chunk = index / chunk_pulses_;
  std::unique_lock lock(mutex_);
  if (std::exchange(next_chunks_[reader], chunk) != chunk) changed_.notify_all();
  Slot* slot = nullptr;
  bool fresh = false;
  for (bool holding = true;;) {
    auto* const found = std::ranges::find(slots_, chunk, &Slot::chunk);
    fresh = found == slots_.end();
    slot = fresh ? spare_slot() : found;
    if (slot != nullptr && (fresh || slot->filled)) break;
    if (slot == nullptr && std::exchange(holding, false)) {
      lock.unlock();
      give_back();
      lock.lock();
    } else {
      changed_.wait(lock);
    }
  }
  slot->chunk = chunk;
  slot->filled = !fresh;
  slot->last_use = ++uses_;
  ++slot->leases;
  lock.unlock();

  const std::shared_ptr<Slot> lease(slot, [this](Slot* held) {
    const std::scoped_lock again(mutex_);
    if (--held->leases == 0 && !held->filled) held->chunk = nowhere;  // reading failed
    changed_.notify_all();
  });
  if (fresh) {
    fill(*slot, chunk);
    const std::scoped_lock again(mutex_);
    slot->filled = true;
    changed_.notify_all();
  }
  return {{lease, slot->bytes.get() + index % chunk_pulses_ * pulse_bytes_},
          std::min((chunk + 1) * chunk_pulses_, std::ssize(job_.pulses)) - index};
}

void PulseRing::leave(std::size_t reader) {
  const std::scoped_lock lock(mutex_);
  next_chunks_[reader] = nowhere;
  changed_.notify_all();
}

// The longest unused of those that no reader holds, or is about to need. A reader may start the job again.
// One that itself seeks room keeps nothing back, so some reader can always move.
PulseRing::Slot* PulseRing::spare_slot() {
  const std::int64_t chunks = divide_up(std::ssize(job_.pulses), chunk_pulses_);
  Slot* spare = nullptr;
  for (Slot& slot : slots_) {
    const bool needed = slot.chunk != nowhere && std::ranges::any_of(next_chunks_, [&](std::int64_t next) {
                          return next != nowhere && std::ranges::count(slots_, next, &Slot::chunk) > 0 &&
                                 (slot.chunk - next + chunks) % chunks < slot_count;
                        });
    if (slot.leases == 0 && !needed && (spare == nullptr || slot.last_use < spare->last_use)) spare = &slot;
  }
  return spare;
}

void PulseRing::fill(Slot& slot, std::int64_t chunk) {
  const NvtxRange range("read");
  if (!slot.bytes) slot.bytes = allocate_pinned<std::byte>(chunk_pulses_ * pulse_bytes_, "samples");
  const std::int64_t first = chunk * chunk_pulses_;
  const std::int64_t count = std::min(chunk_pulses_, std::ssize(job_.pulses) - first);
  const auto bytes_of = [&](std::int64_t from, std::int64_t pulses) {
    return std::span(slot.bytes.get() + (from - first) * pulse_bytes_, pulses * pulse_bytes_);
  };
  const std::scoped_lock lock(reading_);
  if (!job_.stored && !job_.reads_at_once) return job_.read(first, bytes_of(first, count));

  const std::int64_t piece = std::max<std::int64_t>(1, (256 << 10) / pulse_bytes_);
  in_parallel(job_.host_threads, divide_up(count, piece), [&](std::int64_t i, int /*thread*/) {
    std::int64_t from = first + i * piece;
    const std::int64_t end = std::min(from + piece, first + count);
    if (!job_.stored) return job_.read(from, bytes_of(from, end - from));
    for (std::int64_t run = 1; from < end; from += run) {  // of neighbours in the file
      for (run = 1; from + run < end && job_.numbers[from + run] == job_.numbers[from] + run;) ++run;
      job_.stored->source.read_stored(job_.numbers[from], bytes_of(from, run));
    }
  });
}

}  // namespace echoform::cuda
