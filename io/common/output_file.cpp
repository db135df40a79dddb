#include "io/common/output_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <utility>

namespace echoform::io {

namespace fs = std::filesystem;

Error write_error(std::string_view name, std::string_view cause) {
  return Error{fmt::format("{}: cannot be written: {}", name, cause)};
}

OutputFile::OutputFile(const fs::path& path, std::string name)
    : name_(std::move(name)), stream_(path, std::ios::binary) {
  check();
}

void OutputFile::write(std::string_view bytes) {
  stream_.write(bytes.data(), std::ssize(bytes));
  check();
}

void OutputFile::write_at(std::uint64_t offset_bytes, std::string_view bytes) {
  stream_.seekp(static_cast<std::streamoff>(offset_bytes));
  write(bytes);
}

void OutputFile::close() {
  stream_.close();
  check();
}

void OutputFile::check() {
  if (!stream_) throw write_error(name_, {errno, std::generic_category()});
}

void make_folder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  if (error) throw write_error(folder.string(), error);
}

void replace_file(const fs::path& path, std::string_view bytes) {
  const fs::path staged = path.parent_path() / ("." + path.filename().string() + ".part");
  std::error_code error;
  try {
    OutputFile file(staged, path.string());
    file.write(bytes);
    file.close();
  } catch (const Error&) {
    fs::remove(staged, error);
    throw;
  }
  fs::rename(staged, path, error);
  if (error) throw write_error(path.string(), error);
}

}  // namespace echoform::io
