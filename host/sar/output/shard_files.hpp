// The bands of rows in which a split image waits, in a folder beside its output.
#pragma once

#include <complex>
#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "host/common/sharing.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

struct Part {
  Shard shard;
  std::filesystem::path path;
};

/// Whole tiles, so that the arithmetic is that of one process. A band can be empty.
PixelWindow band_of(const Grid& grid, Shard shard);

std::filesystem::path parts_folder(const std::filesystem::path& output);

/// `recipe` is a hash of the input and the settings.
std::filesystem::path part_path(const std::filesystem::path& output, const std::string& recipe, Shard shard);

/// The first way of splitting that is complete. `missing` then says what another lacks.
std::optional<std::vector<Part>> find_parts(const std::filesystem::path& output, const std::string& recipe,
                                            const Grid& grid, std::string& missing);

void read_parts(const std::vector<Part>& parts, const Grid& grid, std::int64_t first_row,
                std::span<std::complex<float>> strip);

/// Whatever else is kept in their folder stays.
void remove_parts(const std::filesystem::path& output);

}  // namespace echoform
