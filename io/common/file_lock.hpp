#pragma once

#include <cstdint>
#include <filesystem>

namespace echoform::io {

/// One of the many locks that a file can stand for. It holds between threads, processes and, over NFS,
/// machines, and ends with its holder however that ends. On a file system without locks it is always granted.
class FileLock {
 public:
  FileLock(const std::filesystem::path& file, std::uint32_t number);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  [[nodiscard]] bool try_lock() const { return take(false); }
  void lock() const { static_cast<void>(take(true)); }

 private:
  [[nodiscard]] bool take(bool wait) const;

  int descriptor_;
  std::uint32_t number_;
};

}  // namespace echoform::io
