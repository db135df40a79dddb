#include "kernels/sar/factorised/leaf_table.hpp"

namespace echoform::tree {

std::vector<PixelWindow> tiles_of(const PixelWindow& window, std::int64_t side) {
  std::vector<PixelWindow> tiles;
  for (std::int64_t row = 0; row < window.rows; row += side) {
    for (std::int64_t column = 0; column < window.columns; column += side) {
      tiles.push_back({window.first_column + column, window.first_row + row,
                       std::min(side, window.columns - column), std::min(side, window.rows - row)});
    }
  }
  return tiles;
}

LeafTable::LeafTable(const Surface& surface, int threads)
    : across_(divide_up(surface.grid.columns, leaf_side)) {
  const std::vector<PixelWindow> windows = tiles_of(surface.whole(), leaf_side);
  leaves_.resize(windows.size());
#pragma omp parallel for num_threads(threads)
  for (std::size_t i = 0; i < windows.size(); ++i)
    leaves_[i] = {surface.bounds(windows[i]), surface.dwell_bounds(windows[i])};
}

TileExtent LeafTable::extent(const PixelWindow& window) const {
  const std::int64_t first = index(window);
  TileExtent all = leaves_[first];
  for (std::int64_t row = 0; row * leaf_side < window.rows; ++row) {
    for (std::int64_t column = 0; column * leaf_side < window.columns; ++column) {
      const auto& [box, dwells] = leaves_[first + row * across_ + column];
      all.box.include(box.low_m);
      all.box.include(box.high_m);
      all.dwells = {
          std::min(all.dwells.any_first, dwells.any_first), std::max(all.dwells.any_end, dwells.any_end),
          std::max(all.dwells.all_first, dwells.all_first), std::min(all.dwells.all_end, dwells.all_end)};
    }
  }
  return all;
}

}  // namespace echoform::tree
