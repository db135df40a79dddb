#include "kernels/sar/direct/cuda/tiling.hpp"

#include <algorithm>

namespace echoform::cuda {
namespace {

// A view that is nowhere easier than the pulse's view of any tile within `bounds`.
TileView worst_view(const ProfilePulse& pulse, const Box& bounds, const TileShape& tile) {
  TileView view{};
  view.range_m = length(bounds.nearest_offset_m(pulse.antenna_m));
  if (view.range_m == 0) return view;
  view.inverse_range = 1 / view.range_m;
  const Vec3d apart_m{std::abs(pulse.half_baseline_m.x), std::abs(pulse.half_baseline_m.y),
                      std::abs(pulse.half_baseline_m.z)};
  const double nearest_m =
      std::max(view.range_m - length(apart_m), 1e-9 * view.range_m);  // to either antenna
  const Vec3d steepest_look = 1 / nearest_m * (bounds.farthest_offset_m(pulse.antenna_m) + apart_m);
  view.reach_m = std::min(tile.radius_m, extent_along(steepest_look, tile.half_size_m)) +
                 0.5 * tile.radius_m * tile.radius_m * view.inverse_range;
  view.bistatic_m =
      bistatic_error_m(dot(pulse.half_baseline_m, pulse.half_baseline_m), view.range_m, tile.radius_m);
  return view;
}

std::optional<SeriesMethod> choose_series_method(const Surface& surface, const std::vector<TileShape>& tiles,
                                                 const ProfileSet& profiles, const Precision& precision) {
  if (precision.high) return std::nullopt;
  const Box bounds = surface.bounds(surface.whole());
  Box sizes{};
  for (const TileShape& each : tiles) sizes.include(each.half_size_m);
  const TileShape tile{{}, sizes.high_m, length(sizes.high_m)};
  SeriesMethod series{2, 1};
  for (const ProfilePulse& pulse : profiles.pulses) {
    if (pulse.bin_count == 0) continue;
    const TileView view = worst_view(pulse, bounds, tile);
    const RangeMethod method = choose_range_method(pulse, tile, view, precision);
    // The kernel's own reach can round to one bin more.
    const double window_bins =
        2 * (std::floor(view.reach_m * 2 * pulse.bins_per_m) + 1 + window_slack_bins) + 1;
    // The kernel finds its place in a bin from the carrier's angle, which must neither vanish nor outgrow a
    // float.
    const double bin_rad = std::abs(carrier_rad_per_bin(pulse));
    const bool odd_band = bin_rad < 0.01 || bin_rad > precision.max_float_phase_rad / 8;
    if (method.needs_double || method.terms == root_terms || window_bins > max_window_bins || odd_band)
      return std::nullopt;
    series = {std::max(series.terms, method.terms),
              std::max(series.window_bins, static_cast<int>(window_bins))};
  }
  return series;
}

Tiling cut_tiles(const Surface& surface, std::int64_t columns) {
  Tiling tiling;
  const std::int64_t rows = tile_rows;
  const Grid& grid = surface.grid;
  for (std::int64_t row = 0; row < grid.rows; row += rows) {
    for (std::int64_t column = 0; column < grid.columns; column += columns) {
      const PixelWindow window{column, row, std::min(columns, grid.columns - column),
                               std::min(rows, grid.rows - row)};
      tiling.tiles.push_back(TileShape::around(surface.bounds(window)));
      tiling.dwells.push_back(surface.dwell_bounds(window));
    }
  }
  return tiling;
}

}  // namespace

Tiling plan_tiles(const Surface& surface, const ProfileSet& profiles, const Precision& precision) {
  const bool one_antenna = std::ranges::all_of(
      profiles.pulses, [](const ProfilePulse& pulse) { return length(pulse.half_baseline_m) == 0; });
  if (surface.flat() && surface.dwells == nullptr && one_antenna) {
    Tiling wide = cut_tiles(surface, flat_tile_columns);
    wide.series = choose_series_method(surface, wide.tiles, profiles, precision);
    wide.on_plane = true;
    if (wide.series) return wide;
  }
  Tiling tiling = cut_tiles(surface, general_tile_columns);
  tiling.series = choose_series_method(surface, tiling.tiles, profiles, precision);
  return tiling;
}

}  // namespace echoform::cuda
