#pragma once

#include <cpl_vsi.h>

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>

namespace echoform::io {

/// A file on disk or in an archive, read by offset. Every fault names it.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  /// `gdal_path` may use GDAL's archive prefixes; `name` is what the user knows it as.
  InputFile(const std::string& gdal_path, std::string name);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t size_bytes() const { return size_bytes_; }

  /// Fills the whole buffer, or throws.
  void read(std::uint64_t offset_bytes, std::span<std::byte> buffer);

  /// Exactly these bytes. The range is checked before anything is allocated.
  std::string bytes_at(std::uint64_t offset_bytes, std::size_t count);

  /// The first bytes, or all of a shorter file.
  std::string head(std::size_t max_bytes);

  /// The whole file, which is refused if it is over the limit.
  std::string read_all(std::uint64_t limit_bytes);

 private:
  void require_range(std::uint64_t offset_bytes, std::size_t count) const;

  struct Closer {
    void operator()(VSILFILE* file) const;
  };

  std::string name_;
  std::unique_ptr<VSILFILE, Closer> file_;
  std::uint64_t size_bytes_ = 0;
};

/// Whether anything has this name, even a link that leads nowhere.
bool is_there(const std::filesystem::path& path);

/// Throws unless the path is a file or a folder. Paths that GDAL would take for a URL fail here.
void require_exists(const std::filesystem::path& path);

}  // namespace echoform::io
