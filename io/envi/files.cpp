#include "io/envi/files.hpp"

#include <algorithm>

#include "io/common/input_file.hpp"
#include "io/common/text.hpp"

namespace echoform::io::envi {
namespace {

bool is_header(const std::filesystem::path& path) {
  if (std::error_code ignored; !is_regular_file(path, ignored)) return false;
  std::string head = InputFile(path).head(64);
  std::erase_if(head, [](unsigned char c) { return c == 0 || c >= 0x80; });  // any encoding, with any mark
  const std::string_view start = trim(head);
  return lower_case(start.substr(0, start.find_first_of(" \t\r\n"))) == "envi";
}

std::optional<std::filesystem::path> header_of(const std::filesystem::path& data) {
  // Other outputs of the same name often lie beside a header, and are not its data.
  for (const std::string_view other : {".png", ".tif", ".json", ".csv", ".las"}) {
    if (lower_case(data.extension().string()) == other) return std::nullopt;
  }
  for (const std::filesystem::path& stem : {data, std::filesystem::path(data).replace_extension()}) {
    for (const char* extension : {".hdr", ".HDR"}) {
      const std::filesystem::path header = stem.string() + extension;
      if (header != data && is_header(header)) return header;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<Files> find_files(const std::filesystem::path& path) {
  if (const auto header = header_of(path); header && !is_header(path)) return Files{path, *header};
  if (!is_header(path)) return std::nullopt;
  std::vector<std::filesystem::path> candidates;
  for (const auto& entry :
       std::filesystem::directory_iterator(std::filesystem::absolute(path).parent_path())) {
    const std::filesystem::path data = path.parent_path() / entry.path().filename();
    if (data.filename() == path.stem()) return Files{data, path};
    if (data.stem() == path.stem() && data != path && header_of(data) == path) candidates.push_back(data);
  }
  if (candidates.size() == 1) return Files{candidates.front(), path};
  if (candidates.empty()) throw InputError(path.string(), "is an ENVI header, but its data file is missing");
  std::sort(candidates.begin(), candidates.end());
  throw InputError(
      path.string(),
      fmt::format("is the header of several data files, such as {} and {}: name the one that you mean",
                  candidates[0].string(), candidates[1].string()));
}

Header read_header(const Files& files) {
  return {InputFile(files.header).read_all(64 << 20), files.header.string()};
}

}  // namespace echoform::io::envi
