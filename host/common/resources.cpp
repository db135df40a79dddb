#include "host/common/resources.hpp"

#include <fmt/format.h>
#include <omp.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>
#include <string>

#include "echoform/error.hpp"

namespace echoform {
namespace {

constexpr int max_threads = 1024;
constexpr std::int64_t min_memory_bytes = 1 << 20;

// The number after `key` in a file of words, or with no key its first word.
std::optional<std::int64_t> number_in(const std::filesystem::path& path, std::string_view key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && file >> word && word != key;) {
  }
  std::int64_t number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

struct CgroupFiles {
  const char *mount, *limit, *usage, *active_cache, *inactive_cache;
};

constexpr CgroupFiles cgroup_v2{"sys/fs/cgroup", "memory.max", "memory.current", "active_file",
                                "inactive_file"};
constexpr CgroupFiles cgroup_v1{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes",
                                "total_active_file", "total_inactive_file"};

std::int64_t own_free_memory_bytes() {
  std::int64_t free_bytes = free_memory_bytes("/");
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    // Libraries and thread stacks take much of an address space.
    free_bytes = std::min(free_bytes, static_cast<std::int64_t>(limit.rlim_cur / 2));
  }
  return free_bytes;
}

}  // namespace

std::int64_t free_memory_bytes(const std::filesystem::path& root) {
  std::int64_t free_bytes = 1024 * number_in(root / "proc/meminfo", "MemAvailable:").value_or(2 << 20);
  // A limit on any group above this one holds too, as Slurm's on a job does for its steps.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::") && line.find("memory") > line.find('/')) continue;
    const CgroupFiles& files = line.starts_with("0::") ? cgroup_v2 : cgroup_v1;
    for (std::filesystem::path group = line.substr(line.find('/') + 1);; group = group.parent_path()) {
      const std::filesystem::path folder = root / files.mount / group;
      if (const auto limit_bytes = number_in(folder / files.limit)) {
        const std::int64_t cache_bytes = number_in(folder / "memory.stat", files.active_cache).value_or(0) +
                                         number_in(folder / "memory.stat", files.inactive_cache).value_or(0);
        const std::int64_t used_bytes = number_in(folder / files.usage).value_or(0) - cache_bytes;
        free_bytes = std::min(free_bytes, *limit_bytes - std::max<std::int64_t>(used_bytes, 0));
      }
      if (!group.has_relative_path()) break;
    }
  }
  return free_bytes;
}

std::string_view version() { return ECHOFORM_VERSION; }

int thread_count(const RunOptions& options) {
  if (options.threads < 0 || options.threads > max_threads) {
    throw UsageError(fmt::format("--threads: {} is not from 1 to {}", options.threads, max_threads));
  }
  return options.threads > 0 ? options.threads : omp_get_max_threads();
}

std::int64_t memory_budget_bytes(const RunOptions& options) {
  if (options.memory_bytes == 0) return std::max(min_memory_bytes, own_free_memory_bytes() / 2);
  if (options.memory_bytes < min_memory_bytes) throw UsageError("--memory: give at least 1M");
  return options.memory_bytes;
}

std::int64_t streaming_memory_bytes(const RunOptions& options) {
  const std::int64_t budget_bytes = memory_budget_bytes(options);
  return options.memory_bytes > 0 ? budget_bytes : std::min<std::int64_t>(budget_bytes, 256 << 20);
}

}  // namespace echoform
