#pragma once

#include "host/batch/record.hpp"
#include "host/common/sharing.hpp"

namespace echoform::batch {

struct RunRequest {
  Shard shard;
  bool redo = false;
  std::optional<std::int64_t> resumed_ns;  // when the run began, if that was in an earlier process
  RunOptions run;                          // with no devices named, it uses every one
  /// Called on the calling thread for each job that it ran, or that is barred.
  std::function<void(const Record&)> on_end = [](const Record& /*record*/) {};
};

struct Tally {
  std::int64_t done = 0, failed = 0, up_to_date = 0;
  /// If not empty, a GPU failed so, and the jobs that are left need a new process. Those that it was running
  /// get one more try there.
  std::string device_fault;
};

/// Runs the shard's jobs that are not done, or have changed. A job that another process is running is waited
/// for at the end, and then taken only if it still needs doing.
Tally run_jobs(const Plan& plan, const Settings& settings, const RecordStore& store,
               const RunRequest& request);

/// The file that all of a folder's locks are on. Number 0 guards its tables and page.
std::filesystem::path lock_file(const RecordStore& store);

}  // namespace echoform::batch
