#include "host/batch/list_file.hpp"

#include <algorithm>
#include <array>

#include "echoform/error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/text.hpp"

namespace echoform::batch {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t max_list_bytes = 256 << 20;

}  // namespace

fs::path full_path(const fs::path& path) {
  fs::path full = fs::absolute(path);
  while (!full.has_filename() && full.has_relative_path()) full = full.parent_path();
  const bool dots = full.filename() == "." || full.filename() == "..";
  std::error_code error;
  const fs::path resolved = fs::weakly_canonical(dots ? full : full.parent_path(), error);
  if (error) return full.lexically_normal();
  return dots ? resolved : resolved / full.filename();
}

std::optional<std::vector<fs::path>> read_list(const fs::path& list) try {
  io::InputFile file(list);
  const std::string text = io::decode_text(file.read_all(max_list_bytes), file.name());
  if (std::ranges::any_of(text, [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; }))
    return std::nullopt;
  std::vector<fs::path> entries;
  for (const std::string_view line : io::split(text, '\n')) {
    const std::string entry(io::unquote(io::trim(line)));
    if (entry.empty() || io::trim(line).starts_with('#')) continue;
    std::string slashed = entry;
    std::ranges::replace(slashed, '\\', '/');
    const std::array<fs::path, 3> readings{list.parent_path() / entry, entry, list.parent_path() / slashed};
    const auto* found = std::ranges::find_if(readings, io::is_there);
    entries.push_back(full_path(found == readings.end() ? readings[0] : *found));
  }
  return std::ranges::any_of(entries, io::is_there) ? std::optional(entries) : std::nullopt;
} catch (const Error&) {
  return std::nullopt;
}

}  // namespace echoform::batch
