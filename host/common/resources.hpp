// What this machine offers to a run.
#pragma once

#include <cstdint>

#include "echoform/run.hpp"

namespace echoform {

int thread_count(const RunOptions& options);

/// What the machine and this process's control groups have left. `root` holds proc/ and sys/.
std::int64_t free_memory_bytes(const std::filesystem::path& root);

/// What was asked for, or else half of what is free to this process.
std::int64_t memory_budget_bytes(const RunOptions& options);

/// The same for a job that streams. More than 256 MiB would gain it nothing, so it takes no more unless asked
/// to.
std::int64_t streaming_memory_bytes(const RunOptions& options);

}  // namespace echoform
