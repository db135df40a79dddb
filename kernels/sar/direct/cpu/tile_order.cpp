#include "kernels/sar/direct/cpu/tile_order.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <tuple>

#include "kernels/sar/direct/cpu/tile_pixels.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform::cpu {
namespace {

// The same for every strip of an image, so that all sum their pulses in the same blocks.
double tile_side_m(const Surface& surface) {
  const Grid& grid = surface.grid;
  if (surface.flat()) return tile_side * std::max(grid.x_spacing, grid.y_spacing);
  if (surface.map == nullptr)
    return tile_side * length(surface.position_m(std::min<std::int64_t>(grid.columns - 1, 1), 0) -
                              surface.position_m(0, 0));
  const SmoothField& feet = surface.map->foot_m;
  return tile_side * std::max(length(feet.coefficients[1][0]) * feet.u_per_x * grid.x_spacing,
                              length(feet.coefficients[0][1]) * feet.v_per_y * grid.y_spacing);
}

}  // namespace

std::int64_t best_block_pulses(const Surface& surface, const ProfilePulse& pulse,
                               const Precision& precision) {
  constexpr double cache_bytes = 768 << 10;
  const double tile_bytes = 2 * tile_side_m(surface) * pulse.bins_per_m * 4 * precision.words_per_bin();
  const auto fitting = std::bit_floor(
      static_cast<std::uint64_t>(std::clamp(cache_bytes / tile_bytes, 64.0, max_block_pulses / 2.0)));
  // A visit costs more where the pixels have to be placed.
  return static_cast<std::int64_t>(surface.flat() ? fitting : 2 * fitting);
}

TileOrder::TileOrder(const Surface& surface) : tile_m_(tile_side_m(surface)) {
  const Grid& grid = surface.grid;
  const std::int64_t side = tile_side;
  for (std::int64_t row = 0; row < grid.rows; row += side) {
    for (std::int64_t column = 0; column < grid.columns; column += side) {
      const PixelWindow& window = windows_.emplace_back(
          PixelWindow{column, row, std::min(side, grid.columns - column), std::min(side, grid.rows - row)});
      centres_m_.push_back(surface.position_m(column + window.columns / 2, row + window.rows / 2));
    }
  }
}

const std::vector<PixelWindow>& TileOrder::seen_from(Vec3d antenna_m) {
  // The arcs turn slowly, and sorting leaves the other threads idle.
  if (!sorted_.empty() && length(antenna_m - sorted_for_m_) <= 0.1 * nearest_m_) return sorted_;
  sorted_for_m_ = antenna_m;
  nearest_m_ = std::numeric_limits<double>::infinity();
  const Vec3d look = centres_m_[centres_m_.size() / 2] - antenna_m;
  std::vector<std::tuple<double, double, std::size_t>> places;
  places.reserve(windows_.size());
  for (const Vec3d centre_m : centres_m_) {
    const Vec3d to_m = centre_m - antenna_m;
    nearest_m_ = std::min(nearest_m_, length(to_m));
    places.emplace_back(std::floor(std::hypot(to_m.x, to_m.y) / std::max(tile_m_, 1e-9)),
                        look.x * to_m.y - look.y * to_m.x, places.size());
  }
  std::ranges::sort(places);
  sorted_.clear();
  for (const auto& place : places) sorted_.push_back(windows_[std::get<2>(place)]);
  return sorted_;
}

}  // namespace echoform::cpu
