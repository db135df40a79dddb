// Where the pixels of each smallest tile are, and which pulses they use. Larger tiles are sums of these.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/sar/surface.hpp"

namespace echoform::tree {

/// The side of the direct kernels' tiles, on every back end.
constexpr std::int64_t leaf_side = 32;

struct TileExtent {
  Box box;
  DwellBounds dwells;
};

/// A window cut into squares, row by row. The last of each row and column may be smaller.
std::vector<PixelWindow> tiles_of(const PixelWindow& window, std::int64_t side);

class LeafTable {
 public:
  LeafTable(const Surface& surface, int threads);

  /// Of a window that is made of whole leaves.
  [[nodiscard]] TileExtent extent(const PixelWindow& window) const;

  /// Of the leaf in which a window starts, counted row by row.
  [[nodiscard]] std::int64_t index(const PixelWindow& window) const {
    return window.first_row / leaf_side * across_ + window.first_column / leaf_side;
  }

  [[nodiscard]] const std::vector<TileExtent>& leaves() const { return leaves_; }

 private:
  std::int64_t across_;
  std::vector<TileExtent> leaves_;
};

}  // namespace echoform::tree
