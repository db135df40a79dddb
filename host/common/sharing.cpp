#include "host/common/sharing.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <chrono>

#include "io/common/names.hpp"

namespace echoform {

std::string stamp_files(std::span<const std::filesystem::path> files, std::int64_t latest_ns) {
  std::string facts;
  for (const std::filesystem::path& file : files) {
    struct stat status {};
    if (stat(file.c_str(), &status) != 0 || S_ISDIR(status.st_mode)) {
      facts += "-;";  // a folder's time changes with whatever else is kept in it
      continue;
    }
    const std::int64_t time_ns = std::int64_t{status.st_mtim.tv_sec} * 1'000'000'000 + status.st_mtim.tv_nsec;
    if (latest_ns > 0 && time_ns > latest_ns && time_ns <= now_ns()) return "changed during the run";
    facts += fmt::format("{} {};", status.st_size, time_ns);
  }
  return io::hash_text(facts);
}

std::int64_t now_ns() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace echoform
