#include "host/points/gridder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/input_file.hpp"

namespace echoform {
namespace {

struct SpooledPoint {
  double x, y;
  float z, intensity;
};

struct Cell {
  double height = 0, intensity = 0, count = 0;
};

// The next of 1, 2 and 5 times a power of ten.
double round_spacing(double at_least) {
  const double decade = std::pow(10, std::floor(std::log10(at_least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * decade >= at_least) return factor * decade;
  }
  return 10 * decade;
}

void add_to_cell(const SpooledPoint& point, CellHeight height, Cell& cell) {
  if (cell.count == 0 || height == CellHeight::mean) {
    cell.height += point.z;
  } else {
    cell.height = height == CellHeight::highest ? std::max<double>(cell.height, point.z)
                                                : std::min<double>(cell.height, point.z);
  }
  cell.intensity += point.intensity;
  ++cell.count;
}

std::vector<Cell> gather_strip(io::InputFile& spool, const Grid& grid, std::int64_t first_row,
                               std::int64_t rows, CellHeight height) {
  std::vector<Cell> cells(rows * grid.columns);
  std::vector<SpooledPoint> points;
  for (std::uint64_t done = 0; done < spool.size_bytes(); done += points.size() * sizeof(SpooledPoint)) {
    points.resize(std::min<std::uint64_t>(1 << 15, (spool.size_bytes() - done) / sizeof(SpooledPoint)));
    spool.read(done, std::as_writable_bytes(std::span(points)));
    for (const SpooledPoint& point : points) {
      const double column = std::floor((point.x - grid.x_first) / grid.x_spacing + 0.5);
      const double row =
          std::floor((grid.y_first - point.y) / grid.y_spacing + 0.5) - static_cast<double>(first_row);
      if (column < 0 || column >= static_cast<double>(grid.columns) || row < 0 ||
          row >= static_cast<double>(rows))
        continue;
      add_to_cell(point, height,
                  cells[static_cast<std::int64_t>(row) * grid.columns + static_cast<std::int64_t>(column)]);
    }
  }
  return cells;
}

}  // namespace

std::vector<std::string> band_names(SurfaceKind kind) {
  if (kind == SurfaceKind::height) return {"height", "intensity", "count"};
  return {kind == SurfaceKind::depth ? "depth" : "intensity", "count"};
}

Grid choose_surface_grid(const PointSample& sample, const SurfaceOptions& options, double least_spacing,
                         std::vector<std::string>& assumptions) {
  const double sampled_share =
      static_cast<double>(sample.positions().size()) / static_cast<double>(sample.count());
  const double apart = sample.spacing() * std::sqrt(sampled_share);
  const double spacing =
      options.spacing.value_or(apart > 0 ? round_spacing(std::max(1.2 * apart, least_spacing)) : 1);
  if (!options.spacing) {
    const std::string pings = least_spacing > 0 ? fmt::format(" and pings {:.3g} apart", least_spacing) : "";
    assumptions.push_back(fmt::format(
        "no spacing is given: using {:g} in the units of the CRS, for points about {:.2g} apart{}", spacing,
        apart, pings));
  }

  // Cells have their edges on multiples of the spacing, and a millionth to spare against rounding.
  const auto centre = [&](double value, double spare) {
    return (std::floor(value / spacing + spare) + 0.5) * spacing;
  };
  const Box& bounds = sample.bounds();
  const Region r =
      options.region.value_or(Region{centre(bounds.low_m.x, -1e-6), centre(bounds.low_m.y, -1e-6),
                                     centre(bounds.high_m.x, 1e-6), centre(bounds.high_m.y, 1e-6)});
  const double columns = std::round(std::abs(r.x_max - r.x_min) / spacing) + 1;
  const double rows = std::round(std::abs(r.y_max - r.y_min) / spacing) + 1;
  if (!(columns <= 1e6 && rows <= 1e6)) {
    throw Error(
        fmt::format("a surface of {:.0f} x {:.0f} cells is too large: give a wider --spacing, or a --region",
                    columns, rows));
  }
  return {static_cast<std::int64_t>(columns),
          static_cast<std::int64_t>(rows),
          std::min(r.x_min, r.x_max),
          std::min(r.y_min, r.y_max) + (rows - 1) * spacing,
          spacing,
          spacing};
}

Gridder::Gridder(std::filesystem::path spool, const std::string& name)
    : spool_path_(std::move(spool)), spool_(spool_path_, name) {}

void Gridder::append(std::span<const LidarPoint> points) {
  std::vector<SpooledPoint> spooled;
  spooled.reserve(points.size());
  for (const LidarPoint& p : points)
    spooled.push_back({p.position.x, p.position.y, static_cast<float>(p.position.z), p.intensity});
  spool_.write({reinterpret_cast<const char*>(spooled.data()), spooled.size() * sizeof(SpooledPoint)});
}

HeightMap Gridder::finish(const Grid& grid, SurfaceKind kind, CellHeight height, std::int64_t memory_bytes,
                          io::RasterWriter& raster) {
  spool_.close();
  io::InputFile spool(spool_path_);
  const auto factor = divide_up<std::int64_t>(std::max(grid.columns, grid.rows), 2048);
  HeightMap map{divide_up(grid.columns, factor), divide_up(grid.rows, factor)};
  map.heights.assign(map.columns * map.rows, NAN);

  constexpr std::int64_t cell_bytes = sizeof(Cell) + sizeof(float);
  const std::int64_t step = std::max<std::int64_t>(1, memory_bytes / (grid.columns * cell_bytes));
  for (std::int64_t first_row = 0; first_row < grid.rows; first_row += step) {
    const std::vector<Cell> cells =
        gather_strip(spool, grid, first_row, std::min(step, grid.rows - first_row), height);
    std::vector<float> band(cells.size());
    const auto write_band = [&](int number, const auto& value) {
      std::ranges::transform(cells, band.begin(),
                             [&](const Cell& cell) { return static_cast<float>(value(cell)); });
      raster.write_rows(number, first_row, band);
    };
    const auto intensity = [](const Cell& cell) {
      return cell.count > 0 ? cell.intensity / cell.count : NAN;
    };
    write_band(kind == SurfaceKind::height ? 2 : 1, [](const Cell& cell) { return cell.count; });
    if (kind == SurfaceKind::height) write_band(1, intensity);
    write_band(0, [&](const Cell& cell) {
      if (kind == SurfaceKind::intensity || cell.count == 0) return intensity(cell);
      return (kind == SurfaceKind::depth ? -cell.height : cell.height) /
             (height == CellHeight::mean ? cell.count : 1);
    });
    for (std::int64_t i = 0; i < std::ssize(band); ++i) {
      float& shown =
          map.heights[(first_row + i / grid.columns) / factor * map.columns + i % grid.columns / factor];
      shown = std::fmax(shown, kind == SurfaceKind::depth ? -band[i] : band[i]);
    }
  }
  return map;
}

}  // namespace echoform
