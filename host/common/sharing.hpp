// For work that is shared among runs, or taken up again.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>

namespace echoform {

constexpr std::int64_t max_shards = 100'000;

/// One of several equal shares of some work.
struct Shard {
  std::int64_t index = 0;  // from 0
  std::int64_t count = 1;
};

/// Changes when the size or the time of any of these files does. `latest_ns` is a time of the system's clock:
/// a file changed since then, and before now, gives a stamp that never comes again.
std::string stamp_files(std::span<const std::filesystem::path> files, std::int64_t latest_ns = 0);

std::int64_t now_ns();

}  // namespace echoform
