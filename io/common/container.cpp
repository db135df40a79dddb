#include "io/common/container.hpp"

#include <cpl_string.h>
#include <minizip/unzip.h>
#include <zlib.h>

#include <algorithm>
#include <memory>
#include <utility>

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

// No recording packs so tightly, though a run of zeros does. Text must fit in memory, so its limit is lower.
void refuse_bomb(const std::string& name, std::uint64_t plain_bytes, std::uint64_t packed_bytes, bool text) {
  const std::uint64_t max_ratio = text ? 50 : 250;
  if (plain_bytes <= (text ? 4U : 64U) << 20 || plain_bytes / max_ratio <= packed_bytes) return;
  throw InputError(
      name,
      fmt::format("unpacks to over {} times the size of its archive; if it is real data, unpack it yourself",
                  max_ratio));
}

// GDAL inflates all of it just to list it, and so this comes first.
void verify_gzip(const std::filesystem::path& path) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> stream(gzopen(path.c_str(), "rb"), gzclose);
  std::vector<char> chunk(chunk_bytes);
  while (stream && gzread(stream.get(), chunk.data(), chunk_bytes) > 0) {
    refuse_bomb(path.string(), gztell(stream.get()), gzoffset(stream.get()), false);
  }
  int status = Z_ERRNO;
  if (stream) gzerror(stream.get(), &status);
  if (status != Z_OK) throw InputError(path.string(), "the gzip stream is cut short or fails its checksum");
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
  if (packing_ == Packing::tar_gzip) verify_gzip(path_);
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
