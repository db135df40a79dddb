#include "io/common/input_file.hpp"

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io {
namespace {

std::string existing(const std::filesystem::path& path) {
  require_exists(path);
  return std::filesystem::absolute(path).string();
}

}  // namespace

bool is_there(const std::filesystem::path& path) {
  std::error_code ignored;
  return exists(symlink_status(path, ignored));
}

void require_exists(const std::filesystem::path& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) throw InputError(path.string(), error.message());
  if (!is_regular_file(status) && !is_directory(status)) {
    throw InputError(path.string(), "is a pipe or a device; only files and folders can be read");
  }
}

void InputFile::Closer::operator()(VSILFILE* file) const { static_cast<void>(VSIFCloseL(file)); }

InputFile::InputFile(const std::filesystem::path& path) : InputFile(existing(path), path.string()) {}

InputFile::InputFile(const std::string& gdal_path, std::string name) : name_(std::move(name)) {
  const GdalScope gdal;
  errno = 0;
  VSIStatBufL status{};
  if (VSIStatL(gdal_path.c_str(), &status) == 0) {
    if (!VSI_ISREG(status.st_mode)) throw InputError(name_, "is not an ordinary file");
    file_.reset(VSIFOpenL(gdal_path.c_str(), "rb"));
  }
  if (!file_) {
    throw InputError(name_, "cannot be opened",
                     gdal.failed() || errno == 0 ? gdal.failure() : std::generic_category().message(errno));
  }
  size_bytes_ = status.st_size;
}

void InputFile::require_range(std::uint64_t offset_bytes, std::size_t count) const {
  // Subtract instead of adding: a corrupt offset must not wrap round and pass.
  if (offset_bytes > size_bytes_ || count > size_bytes_ - offset_bytes) {
    throw InputError(name_, offset_bytes,
                     fmt::format("{} bytes are needed, but the file ends at byte {}", count, size_bytes_));
  }
}

void InputFile::read(std::uint64_t offset_bytes, std::span<std::byte> buffer) {
  require_range(offset_bytes, buffer.size());
  const GdalScope gdal;
  std::size_t done = 0;
  if (VSIFTellL(file_.get()) == offset_bytes || VSIFSeekL(file_.get(), offset_bytes, SEEK_SET) == 0) {
    done = VSIFReadL(buffer.data(), 1, buffer.size(), file_.get());
  }
  if (gdal.failed()) {
    throw InputError(name_, offset_bytes,
                     fmt::format("the data from here on is damaged ({})", gdal.failure()));
  }
  if (done != buffer.size()) {
    throw InputError(name_, offset_bytes + done,
                     fmt::format("the data stops here, though the file should have {} bytes", size_bytes_));
  }
}

std::string InputFile::bytes_at(std::uint64_t offset_bytes, std::size_t count) {
  require_range(offset_bytes, count);
  std::string bytes(count, '\0');
  read(offset_bytes, std::as_writable_bytes(std::span(bytes)));
  return bytes;
}

std::string InputFile::head(std::size_t max_bytes) {
  return bytes_at(0, std::min<std::uint64_t>(max_bytes, size_bytes_));
}

std::string InputFile::read_all(std::uint64_t limit_bytes) {
  if (size_bytes_ > limit_bytes) {
    throw InputError(name_, fmt::format("has {} bytes, over the limit of {}", size_bytes_, limit_bytes));
  }
  return head(size_bytes_);
}

}  // namespace echoform::io
