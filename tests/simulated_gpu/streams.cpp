// Streams and events. Work runs only when something waits for it.
#include <algorithm>
#include <array>
#include <chrono>
#include <deque>
#include <memory>

#include "tests/simulated_gpu/state.hpp"

namespace simulated_gpu {

struct Queue {
  int device = current_device();
  std::deque<std::function<void()>> pending;
  std::int64_t submitted = 0;
  int kernels = 0, pinned_downloads = 0;  // that are pending

  void push(std::function<void()> step) {
    pending.push_back(std::move(step));
    ++submitted;
  }

  void run_until(std::int64_t steps) {
    while (submitted - std::ssize(pending) < steps) {
      const std::function<void()> step = std::move(pending.front());
      pending.pop_front();
      step();
    }
  }
};

// Of all streams, by WorkKind. Only copies of pinned memory count.
std::array<int, 4> pending_work{};

// One recording of an event. A later recording does not change what an earlier wait waits for.
struct Recording {
  std::weak_ptr<Queue> queue;
  std::int64_t steps = 0;
  bool reached = false;
  std::chrono::steady_clock::time_point time;

  void wait() const {
    if (const auto live = queue.lock()) live->run_until(steps);
  }
};

}  // namespace simulated_gpu

using namespace simulated_gpu;

struct CUstream_st {
  std::shared_ptr<Queue> queue = std::make_shared<Queue>();
};

struct CUevent_st {
  int device = current_device();
  std::shared_ptr<Recording> recording;
  unsigned flags = 0;
};

cudaError_t simulated_gpu::enqueue(cudaStream_t stream, const Work& what, std::function<void()> work) {
  const auto lock = lock_runtime();
  if (stream == nullptr || stream->queue->device != current_device())
    return fail(cudaErrorInvalidResourceHandle);
  if (const cudaError_t status = use_context(); status != cudaSuccess) return status;
  std::vector<Work>& trace = state().counters.trace;
  const std::size_t entry = trace.size();
  if (state().settings.tracing) {
    trace.push_back(what);
    trace.back().stream = stream;
    trace.back().queued = ++state().moments;
  }
  const auto count = [queue = stream->queue.get(), kind = what.kind, pinned = what.pinned](int change) {
    if (kind == WorkKind::kernel) queue->kernels += change;
    if (kind == WorkKind::download && pinned) queue->pinned_downloads += change;
    if (kind == WorkKind::kernel || pinned) pending_work.at(static_cast<std::size_t>(kind)) += change;
  };
  count(1);
  if (pending_work[0] > 0 && pending_work[1] > 0 && pending_work[2] > 0) {
    state().settings.slow_download = false;
    state().queued.notify_all();
  }
  stream->queue->push([device = current_device(), work = std::move(work), count, entry, &trace] {
    with_device_memory(device, work);
    count(-1);
    if (entry < trace.size()) trace[entry].done = ++state().moments;
  });
  return cudaSuccess;
}

void simulated_gpu::note_spinning(cudaStream_t stream) {
  const auto lock = lock_runtime();
  if (stream != nullptr && stream->queue->kernels > 0) ++state().counters.spinning_waits;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  const auto lock = lock_runtime();
  if (const cudaError_t status = use_context(); status != cudaSuccess) return status;
  *stream = new CUstream_st;
  ++state().counters.live_resources;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const auto lock = lock_runtime();
  if (stream == nullptr) return fail(cudaErrorInvalidResourceHandle);
  note_spinning(stream);
  stream->queue->run_until(stream->queue->submitted);
  return use_context();
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const auto lock = lock_runtime();
  if (stream == nullptr) return fail(cudaErrorInvalidResourceHandle);
  stream->queue->run_until(stream->queue->submitted);
  delete stream;
  --state().counters.live_resources;
  return use_context();
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  const auto lock = lock_runtime();
  if (stream == nullptr || event == nullptr) return fail(cudaErrorInvalidResourceHandle);
  if (event->recording) stream->queue->push([recording = event->recording] { recording->wait(); });
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  const auto lock = lock_runtime();
  if (const cudaError_t status = use_context(); status != cudaSuccess) return status;
  *event = new CUevent_st{.flags = flags};
  ++state().counters.live_resources;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  const auto lock = lock_runtime();
  delete event;
  --state().counters.live_resources;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const auto lock = lock_runtime();
  if (stream == nullptr || event->device != stream->queue->device)
    return fail(cudaErrorInvalidResourceHandle);
  event->recording = std::make_shared<Recording>(Recording{stream->queue, stream->queue->submitted + 1});
  stream->queue->push([recording = event->recording] {
    recording->reached = true;
    recording->time = std::chrono::steady_clock::now();
  });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  auto lock = lock_runtime();
  if (const auto queue = event->recording ? event->recording->queue.lock() : nullptr) {
    if (queue->kernels > 0 && (event->flags & cudaEventBlockingSync) == 0) ++state().counters.spinning_waits;
    // Where nothing else comes, the test that asked for this fails, and must not hang.
    bool& slow = state().settings.slow_download;
    if (queue->pinned_downloads > 0 &&
        !state().queued.wait_for(lock, std::chrono::seconds(20), [&] { return !slow; }))
      slow = false;
    event->recording->wait();
  }
  return use_context();
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  const auto lock = lock_runtime();
  if (!start->recording || !end->recording || ((start->flags | end->flags) & cudaEventDisableTiming) != 0)
    return fail(cudaErrorInvalidResourceHandle);
  if (!start->recording->reached || !end->recording->reached) return cudaErrorNotReady;
  *milliseconds =
      std::chrono::duration<float, std::milli>(end->recording->time - start->recording->time).count();
  return cudaSuccess;
}
