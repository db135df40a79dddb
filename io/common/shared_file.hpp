#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string>

namespace echoform::io {

/// A file on disk that many threads read at once, with no buffer in between.
class SharedFile {
 public:
  explicit SharedFile(const std::filesystem::path& path);
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  ~SharedFile();

  /// Fills the whole buffer, or throws.
  void read(std::uint64_t offset_bytes, std::span<std::byte> buffer) const;

 private:
  std::string name_;
  int descriptor_;
};

}  // namespace echoform::io
