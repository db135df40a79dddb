#include "io/common/archive_limits.hpp"

#include <minizip/unzip.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <limits>
#include <memory>
#include <set>
#include <vector>

#include "base/host_device.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io {
namespace {

constexpr std::size_t max_archive_entries = 5000;
constexpr int max_archive_depth = 32;
constexpr std::size_t max_entry_name_bytes = 4096;

class EntryCount {
 public:
  explicit EntryCount(const std::filesystem::path& archive) : archive_(archive.string()) {}

  // Folders count too, even those that only a file's name implies.
  void add(std::string_view name) {
    require(name.size() <= max_entry_name_bytes, max_entry_name_bytes, "bytes in a name");
    int depth = 0;
    for (std::size_t end = 0; end < name.size(); ++end) {
      if (name[end] != '/' && name[end] != '\\') continue;
      require(++depth <= max_archive_depth, max_archive_depth, "levels of folders");
      folders_.emplace(name.substr(0, end));
    }
    if (!name.ends_with('/') || ++folder_entries_ > folders_.size()) ++files_;
    require(files_ + folders_.size() <= max_archive_entries, max_archive_entries, "files and folders");
  }

 private:
  void require(bool holds, std::size_t limit, std::string_view what) const {
    if (!holds)
      throw InputError(archive_,
                       fmt::format("has over {} {}; if it is real data, unpack it yourself", limit, what));
  }

  std::string archive_;
  std::set<std::string> folders_;
  std::size_t files_ = 0, folder_entries_ = 0;
};

// Plain or gzipped. It gives less than is asked only at its end, or at damage.
class TarStream {
 public:
  explicit TarStream(const std::filesystem::path& path)
      : name_(path.string()), file_(gzopen(path.c_str(), "rb"), gzclose) {
    if (!file_) throw InputError(name_, "cannot be opened");
  }

  std::string_view read(std::size_t count) {
    const int got =
        gzread(file_.get(), buffer_.data(), static_cast<unsigned>(std::min(count, buffer_.size())));
    if (gzdirect(file_.get()) == 0) refuse_bomb(name_, gztell(file_.get()), gzoffset(file_.get()), false);
    return {buffer_.data(), static_cast<std::size_t>(std::max(got, 0))};
  }

  void skip(std::uint64_t count) {
    if (gzdirect(file_.get()) != 0)
      return static_cast<void>(gzseek(file_.get(), static_cast<z_off_t>(count), SEEK_CUR));
    for (std::size_t got = 1; count > 0 && got > 0; count -= got) got = read(count).size();
  }

  void verify() {
    if (gzdirect(file_.get()) != 0) return;
    skip(std::numeric_limits<std::uint64_t>::max());
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status != Z_OK) throw InputError(name_, "the gzip stream is cut short or fails its checksum");
  }

 private:
  std::string name_;
  std::unique_ptr<gzFile_s, decltype(&gzclose)> file_;
  std::vector<char> buffer_ = std::vector<char>(1 << 18);
};

constexpr std::size_t tar_block_bytes = 512;

std::string up_to_zero(std::string_view field) { return std::string(field.substr(0, field.find('\0'))); }

// In octal, or after a first byte of 0x80 in binary.
std::uint64_t tar_entry_bytes(std::string_view field) {
  const bool binary = field[0] == '\x80';
  std::uint64_t size = 0;
  for (const unsigned char digit : binary ? field.substr(5) : field.substr(0, 11)) {
    if (binary || (digit >= '0' && digit <= '7'))
      size = binary ? size << 8 | digit : size << 3 | (digit - '0');
  }
  return size;
}

}  // namespace

void check_zip_limits(const std::filesystem::path& path) {
  const std::unique_ptr<void, decltype(&unzClose)> zip(unzOpen64(path.c_str()), unzClose);
  if (!zip)
    throw InputError(path.string(), "no files can be read from this archive: it is cut short or damaged");
  EntryCount count(path);
  std::array<char, max_entry_name_bytes + 1> name{};
  for (int status = unzGoToFirstFile(zip.get()); status == UNZ_OK; status = unzGoToNextFile(zip.get())) {
    unz_file_info64 info{};
    if (unzGetCurrentFileInfo64(zip.get(), &info, name.data(), name.size(), nullptr, 0, nullptr, 0) != UNZ_OK)
      break;
    count.add({name.data(), std::min<std::size_t>(info.size_filename, name.size())});
  }
}

void check_tar_limits(const std::filesystem::path& path) {
  TarStream stream(path);
  EntryCount count(path);
  for (std::string header; (header = stream.read(tar_block_bytes)).size() == tar_block_bytes;) {
    if (header.find_first_not_of('\0') == std::string::npos) break;
    const std::uint64_t size_bytes = tar_entry_bytes(std::string_view(header).substr(124, 12));
    std::uint64_t unread_bytes = round_up<std::uint64_t>(size_bytes, tar_block_bytes);
    if (header[156] == 'L') {  // the next entry's long name
      const std::string_view name = stream.read(size_bytes);
      unread_bytes -= name.size();
      count.add(up_to_zero(name));
    } else {
      const std::string prefix = up_to_zero(header.substr(345, 155));
      count.add((prefix.empty() ? "" : prefix + "/") + up_to_zero(header.substr(0, 100)));
    }
    stream.skip(unread_bytes);
  }
  stream.verify();
}

void refuse_bomb(const std::string& name, std::uint64_t plain_bytes, std::uint64_t packed_bytes, bool text) {
  const std::uint64_t max_ratio = text ? 50 : 250;
  if (plain_bytes <= (text ? 4U : 64U) << 20 || plain_bytes / max_ratio <= packed_bytes) return;
  throw InputError(
      name,
      fmt::format("unpacks to over {} times the size of its archive; if it is real data, unpack it yourself",
                  max_ratio));
}

}  // namespace echoform::io
