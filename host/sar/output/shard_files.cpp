#include "host/sar/output/shard_files.hpp"

#include <fmt/format.h>

#include <set>

#include "io/common/gdal_scope.hpp"
#include "io/common/names.hpp"
#include "io/raster/raster.hpp"

namespace echoform {
namespace fs = std::filesystem;

PixelWindow band_of(const Grid& grid, Shard shard) {
  constexpr std::int64_t step_rows = 64;
  const auto row_at = [&](std::int64_t index) {
    return std::min(grid.rows, divide_up(grid.rows, step_rows) * index / shard.count * step_rows);
  };
  return {0, row_at(shard.index), grid.columns, row_at(shard.index + 1) - row_at(shard.index)};
}

fs::path parts_folder(const fs::path& output) { return output.string() + ".parts"; }

fs::path part_path(const fs::path& output, const std::string& recipe, Shard shard) {
  return parts_folder(output) / fmt::format("{}-{}-of-{}.tif", recipe, shard.index + 1, shard.count);
}

std::optional<std::vector<Part>> find_parts(const fs::path& output, const std::string& recipe,
                                            const Grid& grid, std::string& missing) {
  std::set<std::int64_t> counts;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(parts_folder(output), ignored)) {
    const std::string name = entry.path().stem();
    if (name.starts_with(recipe)) counts.insert(std::atoll(name.substr(name.rfind('-') + 1).c_str()));
  }
  missing = "there are none for this input and these settings";
  for (const std::int64_t count : counts) {
    std::vector<Part> parts;
    std::vector<std::int64_t> absent;
    for (Shard shard{0, count}; shard.index < std::min(count, max_shards); ++shard.index) {
      if (band_of(grid, shard).rows == 0) continue;
      parts.push_back({shard, part_path(output, recipe, shard)});
      if (!fs::exists(parts.back().path)) absent.push_back(shard.index + 1);
    }
    if (absent.empty() && !parts.empty()) return parts;
    missing = fmt::format("of {} parts, these are missing: {}", count, fmt::join(absent, ", "));
  }
  return std::nullopt;
}

void read_parts(const std::vector<Part>& parts, const Grid& grid, std::int64_t first_row,
                std::span<std::complex<float>> strip) {
  const io::SmallGdalCache small_cache;
  for (const Part& part : parts) {
    const PixelWindow band = band_of(grid, part.shard);
    const std::int64_t top = std::max(first_row, band.first_row);
    const std::int64_t bottom =
        std::min(first_row + std::ssize(strip) / grid.columns, band.first_row + band.rows);
    if (top >= bottom) continue;
    io::open_raster(part.path).read_rows(top - band.first_row, bottom - top, GDT_CFloat32,
                                         io::Interleave::bsq, &strip[(top - first_row) * grid.columns]);
  }
}

void remove_parts(const fs::path& output) {
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(parts_folder(output), ignored)) {
    const std::string name = entry.path().filename();
    const bool part = name.find('-') == io::hash_text("").size() && name.find("-of-") != std::string::npos;
    if (part || name == "locks" || name.starts_with(".echoform-")) fs::remove_all(entry.path(), ignored);
  }
  fs::remove(parts_folder(output), ignored);
}

}  // namespace echoform
