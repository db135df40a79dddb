// Sharing a command's work among processes, by hand or through Slurm.
#pragma once

#include <filesystem>
#include <optional>

#include "host/cli/command.hpp"
#include "host/common/sharing.hpp"

namespace echoform::cli {

struct ClusterOptions {
  std::optional<Shard> shard;
  bool join = false, no_join = false;
  std::int64_t slurm_tasks = 0;
  std::vector<std::string> every_job, gpu_request;  // for sbatch
  bool wait = false;
  std::vector<std::string> command;  // all other arguments, for the tasks

  /// Throws UsageError for options that exclude each other.
  void check() const;
};

/// Adds --shard, --slurm and their kin. Call it last: it notes the use of the options before it.
void add_cluster_options(std::vector<Option>& options, ClusterOptions& values);

/// Submits `echoform NAME` as an array of shards, and a job that joins them. With --wait, it throws unless
/// that succeeds.
void submit_to_slurm(const std::string& name, const ClusterOptions& cluster, const RunOptions& run,
                     const std::filesystem::path& log_folder, bool quiet);

}  // namespace echoform::cli
