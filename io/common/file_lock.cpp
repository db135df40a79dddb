#include "io/common/file_lock.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "io/common/input_error.hpp"

namespace echoform::io {

FileLock::FileLock(const std::filesystem::path& file, std::uint32_t number)
    : descriptor_(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)), number_(number) {
  if (descriptor_ < 0)
    throw InputError(file.string(), "cannot be written", std::generic_category().message(errno));
}

FileLock::~FileLock() { close(descriptor_); }

bool FileLock::take(bool wait) const {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_start = number_;
  range.l_len = 1;
  while (fcntl(descriptor_, wait ? F_OFD_SETLKW : F_OFD_SETLK, &range) != 0) {
    if (errno != EINTR) return errno != EAGAIN && errno != EACCES;
  }
  return true;
}

}  // namespace echoform::io
