#include "host/sar/plan/strips.hpp"

namespace echoform {

std::int64_t strip_rows(const Grid& grid, const Relief& relief, std::int64_t image_bytes) {
  constexpr std::int64_t tile_rows = 64;
  const std::int64_t fitting =
      std::max<std::int64_t>(1, image_bytes / (grid.columns * (8 + relief.bytes_per_pixel())));
  if (fitting >= grid.rows) return grid.rows;
  return fitting > tile_rows ? fitting / tile_rows * tile_rows : fitting;
}

}  // namespace echoform
