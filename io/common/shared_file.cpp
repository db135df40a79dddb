#include "io/common/shared_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "io/common/input_error.hpp"

namespace echoform::io {

SharedFile::SharedFile(const std::filesystem::path& path)
    : name_(path.string()), descriptor_(::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw InputError(name_, "cannot be opened", std::generic_category().message(errno));
}

SharedFile::~SharedFile() { ::close(descriptor_); }

void SharedFile::read(std::uint64_t offset_bytes, std::span<std::byte> buffer) const {
  while (!buffer.empty()) {
    const ssize_t done = ::pread(descriptor_, buffer.data(), buffer.size(), static_cast<off_t>(offset_bytes));
    if (done < 0 && errno == EINTR) continue;
    if (done < 0)
      throw InputError(name_, offset_bytes, "cannot be read: " + std::generic_category().message(errno));
    if (done == 0)
      throw InputError(name_, offset_bytes,
                       "the data stops here, though the file was longer when it was opened");
    buffer = buffer.subspan(done);
    offset_bytes += done;
  }
}

}  // namespace echoform::io
