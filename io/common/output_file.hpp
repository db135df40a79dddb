#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>

#include "echoform/error.hpp"

namespace echoform::io {

/// A file being written. `name` is its final name, for messages.
class OutputFile {
 public:
  OutputFile(const std::filesystem::path& path, std::string name);

  void write(std::string_view bytes);
  void write_at(std::uint64_t offset_bytes, std::string_view bytes);
  void close();

 private:
  void check();

  std::string name_;
  std::ofstream stream_;
};

/// With any folders above it.
void make_folder(const std::filesystem::path& folder);

/// Whole or not at all, for a small file that one process writes at a time.
void replace_file(const std::filesystem::path& path, std::string_view bytes);

Error write_error(std::string_view name, std::string_view cause);
inline Error write_error(std::string_view name, const std::error_code& cause) {
  return write_error(name, cause.message());
}

}  // namespace echoform::io
