// GDAL inflates all of a gzip stream just to list it, and lists an archive in quadratic time. So these come
// first.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace echoform::io {

/// Throws if it has too many entries, or too deep.
void check_zip_limits(const std::filesystem::path& path);

/// The same. A gzipped tar is also held to its checksum, and to the limit on unpacking.
void check_tar_limits(const std::filesystem::path& path);

/// No recording packs so tightly, though a run of zeros does. Text must fit in memory, so its limit is lower.
void refuse_bomb(const std::string& name, std::uint64_t plain_bytes, std::uint64_t packed_bytes, bool text);

}  // namespace echoform::io
