#include "host/batch/scheduler.hpp"

#include <condition_variable>
#include <deque>
#include <future>
#include <mutex>
#include <numeric>
#include <utility>

#include "host/batch/input_size.hpp"
#include "host/batch/worker.hpp"
#include "host/common/devices.hpp"
#include "host/common/resources.hpp"
#include "io/common/file_lock.hpp"
#include "io/common/names.hpp"
#include "kernels/runtime/device_error.hpp"

namespace echoform::batch {
namespace {

// Small inputs run side by side, a thread each, as much of their time goes to steps that use only one.
constexpr std::uintmax_t max_small_input_bytes = 16 << 20;
constexpr std::int64_t least_worker_bytes = 256 << 20;
constexpr auto poll_interval = std::chrono::milliseconds(50);

using Queue = std::deque<const Job*>;

class Scheduler {
 public:
  Scheduler(const Settings& settings, const RecordStore& store, const RunRequest& request)
      : settings_(settings),
        store_(store),
        request_(request),
        start_ns_(request.resumed_ns.value_or(now_ns())) {}

  Tally run(const Plan& plan) {
    // A job that was cut short goes last: it may be the very one that killed the run.
    std::array<Queue, 3> small_large_suspect;
    cuda::Needs needs = cuda::Needs::kernels;
    for (std::int64_t i = request_.shard.index; i < std::ssize(plan.jobs); i += request_.shard.count) {
      const Job& job = plan.jobs[i];
      const auto stored = store_.read(RecordStore::key_of(job.output));
      if (request_.resumed_ns && stored && stored->finished_ns > start_ns_ && stored->input == job.input) {
        ++(stored->status == Status::done ? tally_.done : tally_.failed);
        continue;
      }
      if (is_up_to_date(store_.assess(job, stored, settings_, request_.run.overwrite))) {
        ++tally_.up_to_date;
        continue;
      }
      const bool suspect = stored && stored->status == Status::started;
      small_large_suspect.at(suspect ? 2 : (input_bytes(job.input) > max_small_input_bytes ? 1 : 0))
          .push_back(&job);
      if (job.task == Task::sar) needs = cuda::Needs::fft;
      ++total_;
      if (request_.run.progress) request_.run.progress(0);
    }
    if (total_ == 0) return tally_;

    devices_ = every_device(request_.run, needs);
    auto& [small, large, suspect] = small_large_suspect;
    const bool on_gpus = !devices_.empty();
    if (on_gpus) small.insert(small.end(), large.begin(), large.end()), large.clear();
    // A GPU gets two workers, so that one reads and writes while the other computes.
    work_through(std::move(small), on_gpus ? 2 * std::ssize(devices_) : thread_count(request_.run));
    work_through(std::move(large), 1);
    last_tries_ = true;
    work_through(std::move(suspect), 1);  // alone, as a fault stops all work in a process
    if (finished_ < total_) tally_.device_fault = device_fault_;
    return tally_;
  }

 private:
  [[nodiscard]] bool is_up_to_date(const Record& record) const {
    return record.status == Status::done && (!request_.redo || record.finished_ns > start_ns_);
  }

  void work_through(Queue queue, std::int64_t most_workers) {
    if (queue.empty() || !device_fault_.empty()) return;
    const std::int64_t memory_bytes = memory_budget_bytes(request_.run);
    const std::int64_t count = std::min(
        {most_workers, std::ssize(queue), std::max<std::int64_t>(memory_bytes / least_worker_bytes, 1)});
    queue_ = std::move(queue);
    shares_done_.assign(count, 0);
    serving_ = count;
    std::vector<std::future<void>> workers;
    try {
      for (std::int64_t i = 0; i < count; ++i) {
        RunOptions options = request_.run;
        options.threads = std::max(1, thread_count(request_.run) / static_cast<int>(count));
        // Left unset, lidar and sonar keep to their own far smaller default.
        if (count > 1 || options.memory_bytes > 0) options.memory_bytes = memory_bytes / count;
        // Only on a last try may the CPU stand in for a GPU.
        options.backend =
            devices_.empty() ? Backend::cpu : (last_tries_ ? request_.run.backend : Backend::cuda);
        if (!devices_.empty())
          options.devices = count == 1 ? devices_ : std::vector{devices_[i % devices_.size()]};
        options.progress = [this, i](double share_done) {
          const std::scoped_lock lock(mutex_);
          if (stopped_) throw Cancelled();
          shares_done_[i] = share_done;
        };
        workers.push_back(std::async(std::launch::async, [this, options] { serve(options); }));
      }
      watch();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      stopped_ = true;
      throw;
    }
  }

  // On the calling thread.
  void watch() {
    for (bool more = true; more;) {
      std::unique_lock lock(mutex_);
      changed_.wait_for(lock, poll_interval, [&] { return serving_ == 0; });
      more = serving_ > 0;
      const std::vector<Record> ended = std::exchange(ended_, {});
      const double running = std::accumulate(shares_done_.begin(), shares_done_.end(), 0.0);
      share_shown_ = std::max(share_shown_, std::min(1.0, (static_cast<double>(finished_) + running) /
                                                              static_cast<double>(total_)));
      const std::exception_ptr fault = fault_;
      lock.unlock();
      for (const Record& record : ended) {
        ++(record.status == Status::done ? tally_.done : tally_.failed);
        request_.on_end(record);
      }
      if (fault) std::rethrow_exception(fault);
      if (request_.run.progress) request_.run.progress(share_shown_);
    }
  }

  void serve(const RunOptions& options) {
    std::exception_ptr fault;
    try {
      Worker worker(store_, settings_, options);
      while (const Job* job = next()) {
        const bool clean = attempt(*job, worker);
        options.progress(0);
        if (!clean) require_working(options.devices);
      }
    } catch (const DeviceError& error) {
      const std::scoped_lock lock(mutex_);
      if (device_fault_.empty()) device_fault_ = error.what();
    } catch (const Cancelled&) {  // the caller knows why
    } catch (...) {
      fault = std::current_exception();
    }
    const std::scoped_lock lock(mutex_);
    if (fault && !fault_) fault_ = fault;
    --serving_;
    changed_.notify_all();
  }

  static void require_working(const std::vector<int>& devices) {
    for (const int device : devices) {
      if (const std::string problem = cuda::try_device(device, cuda::Needs::kernels); !problem.empty())
        throw DeviceError(problem);
    }
  }

  const Job* next() {
    std::unique_lock lock(mutex_);
    if (queue_.empty() || stopped_ || !device_fault_.empty()) return nullptr;
    const Job* job = queue_.front();
    queue_.pop_front();
    if (queue_.empty()) return job;
    const Job* after = queue_.front();
    lock.unlock();
    prefetch_input(after->input);
    return job;
  }

  // Returns false where a GPU may have been lost on the way.
  bool attempt(const Job& job, Worker& worker) {
    const std::string key = RecordStore::key_of(job.output);
    const io::FileLock job_lock(lock_file(store_), 1 + io::stable_hash(key) % (1 << 30));
    if (!job_lock.try_lock()) {
      std::this_thread::sleep_for(poll_interval / 5);
      const std::scoped_lock lock(mutex_);
      queue_.push_back(&job);
      return true;
    }
    const auto stored = store_.read(key);
    const Record standing = store_.assess(job, stored, settings_, request_.run.overwrite);
    std::optional<Record> ended;
    if (!is_up_to_date(standing)) ended = standing.barred ? standing : worker.run(job, stored);
    const std::scoped_lock lock(mutex_);
    ++finished_;
    if (ended) {
      ended_.push_back(*ended);
    } else {
      ++tally_.up_to_date;
    }
    return !ended || (ended->status == Status::done && !last_tries_);
  }

  const Settings& settings_;
  const RecordStore& store_;
  const RunRequest& request_;
  std::int64_t start_ns_;
  std::vector<int> devices_;
  std::int64_t total_ = 0;
  double share_shown_ = 0;
  bool last_tries_ = false;
  Tally tally_;

  std::mutex mutex_;  // guards the rest, and tally_.up_to_date
  std::condition_variable changed_;
  Queue queue_;
  std::vector<Record> ended_;
  std::vector<double> shares_done_;
  std::int64_t serving_ = 0, finished_ = 0;
  std::exception_ptr fault_;
  std::string device_fault_;
  bool stopped_ = false;
};

}  // namespace

Tally run_jobs(const Plan& plan, const Settings& settings, const RecordStore& store,
               const RunRequest& request) {
  return Scheduler(settings, store, request).run(plan);
}

std::filesystem::path lock_file(const RecordStore& store) { return store.folder() / state_folder / "locks"; }

}  // namespace echoform::batch
