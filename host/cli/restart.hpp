// After some faults of a GPU, only a new process can use it again. A batch then starts its own command anew.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace echoform::cli {

/// What one process hands to the next.
struct Restart {
  std::int64_t start_ns;  // of the first
  std::vector<int> broken_devices;
};

/// Empty unless this process is such a new one.
std::optional<Restart> take_restart();

/// Replaces this process with the same command. Returns only by throwing.
[[noreturn]] void restart_command(const Restart& restart);

}  // namespace echoform::cli
