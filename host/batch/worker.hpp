#pragma once

#include <memory>

#include "host/batch/record.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::batch {

/// Thrown from RunOptions::progress to leave a job undone. It is no failure of the job.
struct Cancelled {};

/// Runs jobs one after another, and keeps its device and its plans between them.
class Worker {
 public:
  Worker(const RecordStore& store, const Settings& settings, RunOptions options)
      : store_(store), settings_(settings), options_(std::move(options)) {}

  /// The caller holds the job's lock. A failure of the job goes into the
  /// record. Only a failure to store that is thrown, and a DeviceError on the job's first try, which leaves
  /// it as started.
  Record run(const Job& job, const std::optional<Record>& stored);

 private:
  void process(const Job& job, RunOptions run, bool overwrite, Record& record);

  const RecordStore& store_;
  const Settings& settings_;
  RunOptions options_;
  std::shared_ptr<SarBackend> sar_backend_;
};

}  // namespace echoform::batch
