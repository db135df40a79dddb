#pragma once

#include <memory>

#include "host/batch/record.hpp"
#include "kernels/sar_backend.hpp"

namespace echoform::batch {

/// Thrown from RunOptions::progress to leave a job undone. It is no failure of the job.
struct Cancelled {};

/// Runs jobs one after another, and keeps its device and its plans between them.
class Worker {
 public:
  Worker(const RecordStore& store, const Settings& settings, RunOptions options)
      : store_(store), settings_(settings), options_(std::move(options)) {}

  /// `record` is the job's assessment, and the caller holds its lock. A failure of the job goes into the
  /// record; only a failure to store that is thrown.
  Record run(const Job& job, Record record, const std::optional<Record>& stored);

 private:
  void process(const Job& job, bool overwrite, Record& record);

  const RecordStore& store_;
  const Settings& settings_;
  RunOptions options_;
  std::shared_ptr<SarBackend> sar_backend_;
};

/// Asks the system to start reading an input that is about to be needed.
void prefetch_input(const std::filesystem::path& input);

/// Of a file, or of a folder's own files.
std::uintmax_t input_bytes(const std::filesystem::path& input);

}  // namespace echoform::batch
