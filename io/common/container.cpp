#include "io/common/container.hpp"

#include <cpl_string.h>
#include <minizip/unzip.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "io/common/archive_limits.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

namespace echoform::io {
namespace {

constexpr std::size_t chunk_bytes = 1 << 20;

bool is_hidden(const std::filesystem::path& member) {
  return std::ranges::any_of(member, [](const std::filesystem::path& part) {
    return part == "__MACOSX" || (part != "." && part.string().starts_with('.'));
  });
}

// Matching by size, not name, spares us the zip format's choice of name encodings.
bool zip_lists_checksum(const std::filesystem::path& path, std::uint64_t size_bytes, uLong checksum) {
  const std::unique_ptr<void, decltype(&unzClose)> zip(unzOpen64(path.c_str()), unzClose);
  if (!zip) return false;
  for (int status = unzGoToFirstFile(zip.get()); status == UNZ_OK; status = unzGoToNextFile(zip.get())) {
    unz_file_info64 info{};
    if (unzGetCurrentFileInfo64(zip.get(), &info, nullptr, 0, nullptr, 0, nullptr, 0) != UNZ_OK) break;
    if (info.uncompressed_size == size_bytes && info.crc == checksum) return true;
  }
  return false;
}

}  // namespace

std::optional<Packing> detect_packing(const std::filesystem::path& path) {
  require_exists(path);
  if (is_directory(path)) return Packing::folder;
  const std::string head = InputFile(path).head(512);
  if (head.starts_with("PK\x03\x04")) return Packing::zip;
  if (head.starts_with("\x1f\x8b")) return Packing::tar_gzip;
  if (head.size() == 512 && head.substr(257, 5) == "ustar") return Packing::tar;
  return std::nullopt;
}

Container::Container(std::filesystem::path path, Packing packing)
    : path_(std::move(path)), packing_(packing) {
  if (packing_ == Packing::zip) check_zip_limits(path_);
  if (packing_ == Packing::tar || packing_ == Packing::tar_gzip) check_tar_limits(path_);
}

std::string Container::gdal_root() const {
  std::string path = std::filesystem::absolute(path_).string();
  // Braces let an archive have any extension.
  switch (packing_) {
    case Packing::zip:
      return "/vsizip/{" + path + "}";
    case Packing::tar:
      return "/vsitar/{" + path + "}";
    case Packing::tar_gzip:
      // GDAL inflates by itself where it knows the extension.
      return path.ends_with(".tgz") || path.ends_with(".tar.gz") ? "/vsitar/{" + path + "}"
                                                                 : "/vsitar/{/vsigzip/" + path + "}";
    case Packing::folder:
      break;
  }
  return path;
}

std::vector<std::string> Container::members() const {
  std::vector<std::string> names;
  if (packing_ == Packing::folder) {
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(path_, error)) {
      if (std::error_code ignored; !entry.is_directory(ignored)) names.push_back(entry.path().filename());
    }
    if (error) throw InputError(name(), error.message());
  } else {
    const GdalScope gdal;
    const CPLStringList listed(VSIReadDirRecursive(gdal_root().c_str()));
    for (int i = 0; i < listed.size(); ++i) names.emplace_back(listed[i]);
    if (names.empty())
      throw InputError(name(), "no files can be read from this archive: it is cut short or damaged");
  }
  std::erase_if(names, [](const std::string& member) { return member.ends_with('/') || is_hidden(member); });
  std::ranges::sort(names);
  return names;
}

InputFile Container::open(const std::string& member) const {
  InputFile file(gdal_root() + "/" + member, name() + (name().ends_with('/') ? "" : "/") + member);
  if (packing_ != Packing::folder)
    refuse_bomb(file.name(), file.size_bytes(), file_size(path_), !lower_case(member).ends_with(".bin"));
  return file;
}

void Container::verify(InputFile& member) const {
  if (packing_ != Packing::zip) return;
  std::vector<Bytef> chunk(chunk_bytes);
  uLong checksum = crc32(0, nullptr, 0);
  for (std::uint64_t offset = 0; offset < member.size_bytes(); offset += chunk.size()) {
    chunk.resize(std::min<std::uint64_t>(chunk_bytes, member.size_bytes() - offset));
    member.read(offset, std::as_writable_bytes(std::span(chunk)));
    checksum = crc32_z(checksum, chunk.data(), chunk.size());
  }
  if (!zip_lists_checksum(path_, member.size_bytes(), checksum)) {
    throw InputError(member.name(), "fails its CRC checksum: the zip file is damaged");
  }
}

}  // namespace echoform::io
