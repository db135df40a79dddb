#include "host/sar/plan/like_raster.hpp"

#include <algorithm>
#include <cmath>

#include "host/sar/plan/grid_choice.hpp"
#include "io/common/input_error.hpp"
#include "io/raster/raster.hpp"

namespace echoform {
namespace {

Grid grid_of_raster(const io::Raster& raster) {
  const auto transform = raster.transform();
  if (!transform) throw io::InputError(raster.name, "has no map info, so --like can take no grid from it");
  const auto [west, x_per_column, x_per_row, north, y_per_column, y_per_row] = *transform;
  if (!std::ranges::all_of(*transform, [](double value) { return std::abs(value) <= max_coordinate_m; }))
    throw io::InputError(raster.name, "map info", "each value must be a number within 1e10");
  if (x_per_row != 0 || y_per_column != 0 || x_per_column <= 0 || y_per_row >= 0)
    throw io::InputError(raster.name, "map info",
                         "the grid is rotated or mirrored, but --like needs north up");
  const auto [columns, rows] = raster.size();
  if (static_cast<double>(std::max(columns, rows)) > max_side_pixels) {
    throw io::InputError(raster.name, fmt::format("has {} x {} pixels, but an image's limit is {:.0f} a side",
                                                  columns, rows, max_side_pixels));
  }
  // A transform starts at a pixel's corner, and a Grid at its centre.
  return {columns, rows, west + x_per_column / 2, north + y_per_row / 2, x_per_column, -y_per_row};
}

// Empty where the raster does not say, or has a system with no EPSG code.
std::string crs_code_of(const io::Raster& raster) {
  const io::Crs crs = raster.crs();
  // Only our own metadata tells "local" from "range". ENVI gives such images an arbitrary system.
  std::string stored = raster.header.text(raster.is_envi ? "echoform crs" : "echoform_crs");
  if (stored == io::Crs{}.name || stored == io::range_crs) {
    if (!crs.projected_in_metres && !crs.in_degrees) return stored;
  }
  if (crs.wkt.empty()) return "";
  const std::string name = io::Crs::from_wkt(crs.without_heights().wkt).value_or(crs).name;
  return name.starts_with("EPSG:") ? name : "";
}

}  // namespace

LikeRaster read_like_raster(const SarOptions& options) {
  const io::Raster raster = io::open_raster(options.like);
  const Grid grid = grid_of_raster(raster);
  const std::string own = crs_code_of(raster);
  const std::string asked = options.crs.empty() ? "" : io::Crs::parse(options.crs).name;
  if (!own.empty() && !asked.empty() && own != asked) {
    throw io::InputError(raster.name,
                         fmt::format("is in {} coordinates, but the image is to be in {}", own, asked));
  }
  if (!own.empty() || !asked.empty()) return {grid, own.empty() ? asked : own};
  if (const io::Crs crs = raster.crs(); !crs.wkt.empty()) {
    throw io::InputError(
        raster.name,
        fmt::format("its coordinate system, {}, has no EPSG code: name it with --crs", crs.name));
  }
  return {grid, io::Crs{}.name};
}

}  // namespace echoform
