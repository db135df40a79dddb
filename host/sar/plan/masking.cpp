#include "host/sar/plan/masking.hpp"

#include <algorithm>

#include "io/common/input_error.hpp"

namespace echoform {

ImageMask::ImageMask(io::Mask mask, const SarSettings& settings)
    : mask_(std::move(mask)), grid_(settings.grid) {
  if (!mask_.has_map_info() && (mask_.size.columns != grid_.columns || mask_.size.rows != grid_.rows)) {
    throw io::InputError(mask_.name,
                         fmt::format("has {} x {} pixels and no map info, but the image has {} x {}",
                                     mask_.size.columns, mask_.size.rows, grid_.columns, grid_.rows));
  }
  if (mask_.has_map_info() && !mask_.crs.wkt.empty() && mask_.crs.name != settings.crs) {
    throw io::InputError(mask_.name, fmt::format("is in {}, but the image is in {} coordinates (--crs)",
                                                 mask_.crs.name, settings.crs));
  }
  std::int64_t left = grid_.columns;
  std::int64_t top = grid_.rows;
  std::int64_t right = -1;
  std::int64_t bottom = -1;
  for (std::int64_t row = 0; row < grid_.rows; ++row) {
    for (std::int64_t column = 0; column < grid_.columns; ++column) {
      if (!keeps(column, row)) continue;
      left = std::min(left, column);
      right = std::max(right, column);
      top = std::min(top, row);
      bottom = row;
    }
  }
  if (right < 0) throw io::InputError(mask_.name, "keeps no pixel of the image");
  needed_ = {left, top, right + 1 - left, bottom + 1 - top};
}

bool ImageMask::keeps(std::int64_t column, std::int64_t row) const {
  return mask_.has_map_info() ? mask_.keeps_point(grid_.x(column), grid_.y(row)) : mask_.keeps(column, row);
}

Grid ImageMask::needed_grid() const { return needed_.of(grid_); }

StripSink ImageMask::widen(const StripSink& whole) const {
  return [this, whole](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    const std::int64_t top = needed_.first_row + first_row;
    const std::int64_t bottom = top + std::ssize(strip) / needed_.columns;
    // The first and the last strip also bring the blank rows beyond them.
    const std::int64_t end = bottom == needed_.first_row + needed_.rows ? grid_.rows : bottom;
    constexpr std::int64_t step = 32;
    for (std::int64_t start = first_row == 0 ? 0 : top; start < end; start += step) {
      std::vector<std::complex<float>> rows(std::min(step, end - start) * grid_.columns);
      for (std::int64_t row = std::max(start, top); row < std::min(start + step, bottom); ++row) {
        for (std::int64_t i = 0; i < needed_.columns; ++i) {
          const std::int64_t column = needed_.first_column + i;
          if (keeps(column, row))
            rows[(row - start) * grid_.columns + column] = strip[(row - top) * needed_.columns + i];
        }
      }
      whole(start, rows);
    }
  };
}

}  // namespace echoform
