#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/common/input_file.hpp"

namespace echoform::io {

enum class Packing { folder, zip, tar, tar_gzip };

/// Tells a folder or an archive by its content.
std::optional<Packing> detect_packing(const std::filesystem::path& path);

/// Named files in a folder, a zip or a tar. Nothing is ever extracted.
class Container {
 public:
  Container(std::filesystem::path path, Packing packing);

  [[nodiscard]] std::string name() const { return path_.string(); }

  /// Sorted: a folder's own files, or an archive's at any depth. Hidden files are left out.
  [[nodiscard]] std::vector<std::string> members() const;

  /// Throws for a member that unpacks to far more than any recording does.
  [[nodiscard]] InputFile open(const std::string& member) const;

  /// Reads a member through and compares its checksum, where the archive has one. GDAL checks only a
  /// deflated member, and only for a reader that reaches its end.
  void verify(InputFile& member) const;

 private:
  [[nodiscard]] std::string gdal_root() const;

  std::filesystem::path path_;
  Packing packing_;
};

}  // namespace echoform::io
