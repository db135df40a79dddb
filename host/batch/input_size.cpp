#include "host/batch/input_size.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <vector>

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> own_files(const fs::path& input) {
  std::vector<fs::path> files;
  std::error_code error;
  if (fs::is_regular_file(input, error)) return {input};
  for (fs::directory_iterator entry(input, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    if (std::error_code ignored; entry->is_regular_file(ignored)) files.push_back(entry->path());
  }
  return files;
}

}  // namespace

std::uintmax_t input_bytes(const fs::path& input) {
  std::uintmax_t bytes = 0;
  for (const fs::path& file : own_files(input)) {
    std::error_code error;
    if (const std::uintmax_t size = fs::file_size(file, error); !error) bytes += size;
  }
  return bytes;
}

void prefetch_input(const fs::path& input) {
  constexpr off_t most_bytes = 256 << 20;
  for (const fs::path& file : own_files(input)) {
    const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) continue;
    posix_fadvise(descriptor, 0, most_bytes, POSIX_FADV_WILLNEED);
    close(descriptor);
  }
}

}  // namespace echoform::batch
