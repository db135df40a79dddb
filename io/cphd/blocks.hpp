// The text header of a CPHD file, which says where its blocks lie.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "io/common/input_file.hpp"

namespace echoform::io::cphd {

constexpr std::string_view magic = "CPHD/";

struct Block {
  std::uint64_t offset_bytes = 0;
  std::uint64_t size_bytes = 0;
};

struct Blocks {
  std::string version;
  Block xml, pvp, signal;
};

/// Each block lies within the file, and apart from the others.
Blocks read_blocks(InputFile& file);

}  // namespace echoform::io::cphd
