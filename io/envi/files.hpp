// Which header and which data file belong together.
#pragma once

#include <filesystem>
#include <optional>

#include "io/envi/header.hpp"

namespace echoform::io::envi {

struct Files {
  std::filesystem::path data, header;
};

/// From either file of the pair. A header named NAME.EXT.hdr goes before NAME.hdr. Empty if the path is not
/// ENVI's.
std::optional<Files> find_files(const std::filesystem::path& path);

/// Throws if it is over the limit of size.
Header read_header(const Files& files);

}  // namespace echoform::io::envi
