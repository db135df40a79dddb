#include "io/cphd/blocks.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

namespace echoform::io::cphd {
namespace {

constexpr std::size_t max_header_bytes = 1 << 16;

std::uint64_t header_number(const InputFile& file, std::string_view header, const std::string& key) {
  for (const std::string_view line : split(header, '\n')) {
    const std::size_t mark = line.find(":=");
    if (mark == std::string_view::npos || trim(line.substr(0, mark)) != key) continue;
    const std::string_view text = trim(line.substr(mark + 2));
    std::uint64_t value = 0;
    const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (fault == std::errc() && end == text.data() + text.size()) return value;
    throw InputError(file.name(), line.data() - header.data(),
                     fmt::format("{} is {}, not a count of bytes", key, excerpt(text)));
  }
  throw InputError(file.name(), "header", key + " is missing");
}

}  // namespace

Blocks read_blocks(InputFile& file) {
  const std::string head = file.head(max_header_bytes);
  if (!head.starts_with(magic)) throw InputError(file.name(), std::uint64_t{0}, "does not start with CPHD/");
  Blocks blocks;
  blocks.version = trim(std::string_view(head).substr(0, head.find('\n')).substr(magic.size()));
  if (!blocks.version.starts_with("1.0") && !blocks.version.starts_with("1.1")) {
    throw InputError(
        file.name(), magic.size(),
        fmt::format("CPHD version {} is not supported; 1.0.1 and 1.1.0 are", excerpt(blocks.version)));
  }
  const std::size_t header_bytes = head.find("\f\n");
  if (header_bytes == std::string::npos) {
    throw InputError(file.name(), head.size(),
                     "the header has not ended by here, with a form feed and a newline");
  }
  const std::string_view header(head.data(), header_bytes);

  using Named = std::pair<std::string, Block*>;
  std::array<Named, 3> named{{{"XML", &blocks.xml}, {"PVP", &blocks.pvp}, {"SIGNAL", &blocks.signal}}};
  for (const auto& [name, block] : named) {
    *block = {header_number(file, header, name + "_BLOCK_BYTE_OFFSET"),
              header_number(file, header, name + "_BLOCK_SIZE")};
  }
  std::ranges::sort(named, {}, [](const Named& n) { return n.second->offset_bytes; });
  std::uint64_t end_bytes = header_bytes + 2;
  for (const auto& [name, block] : named) {
    if (block->offset_bytes > file.size_bytes() ||
        block->size_bytes > file.size_bytes() - block->offset_bytes) {
      throw InputError(file.name(), file.size_bytes(),
                       fmt::format("the file ends here, but its {} block has {} bytes from byte {}", name,
                                   block->size_bytes, block->offset_bytes));
    }
    if (block->offset_bytes < end_bytes) {
      throw InputError(file.name(), block->offset_bytes,
                       fmt::format("the {} block starts inside what precedes it", name));
    }
    end_bytes = block->offset_bytes + block->size_bytes;
  }
  return blocks;
}

}  // namespace echoform::io::cphd
