#include "host/sar/plan/terrain.hpp"

#include <cmath>

#include "base/clones.hpp"
#include "host/sar/plan/map_frame.hpp"
#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform {
namespace {

constexpr std::int64_t max_window_cells = 1 << 20;

// Some of the model's cells. Its outer half cell takes the height of the edge.
struct CellWindow {
  PixelWindow place;
  std::vector<double> heights_m;

  [[nodiscard]] double at(Vec3d cell) const {
    const double x = std::clamp(cell.x - static_cast<double>(place.first_column), 0.0,
                                static_cast<double>(place.columns - 1));
    const double y =
        std::clamp(cell.y - static_cast<double>(place.first_row), 0.0, static_cast<double>(place.rows - 1));
    const auto column = static_cast<std::int64_t>(x);
    const auto row = static_cast<std::int64_t>(y);
    const double across = x - static_cast<double>(column);
    const double down = y - static_cast<double>(row);
    if (column + 1 < place.columns && row + 1 < place.rows) {
      const double* above = &heights_m[row * place.columns + column];
      const double* below = above + place.columns;
      const double top_m = above[0] + across * (above[1] - above[0]);
      const double height_m = top_m + down * (below[0] + across * (below[1] - below[0]) - top_m);
      if (!std::isnan(height_m)) return height_m;
    }
    double sum_m = 0;
    double weights = 0;
    for (int corner = 0; corner < 4; ++corner) {
      const double weight = (corner % 2 == 0 ? 1 - across : across) * (corner < 2 ? 1 - down : down);
      if (weight == 0) continue;
      const double height_m = heights_m[(row + corner / 2) * place.columns + column + corner % 2];
      if (std::isnan(height_m)) continue;
      sum_m += weight * height_m;
      weights += weight;
    }
    return weights >= 0.5 ? sum_m / weights : std::numeric_limits<double>::quiet_NaN();
  }
};

// Term by term, so that the loops vectorise. The results start as zeros.
ECHOFORM_CLONED void cells_along(const SmoothField& field, const Grid& grid, std::int64_t row,
                                 std::span<double> x, std::span<double> y) {
  const SmoothField::Terms series = field.row(grid.y(row));
  const double first = (grid.x_first - field.x_centre) * field.u_per_x;
  const double step = grid.x_spacing * field.u_per_x;
  for (int term = field.terms - 1; term >= 0; --term) {
    const Vec3d value = series[term];
    for (int i = 0; i < static_cast<int>(x.size()); ++i) {
      x[i] = x[i] * (first + i * step) + value.x;
      y[i] = y[i] * (first + i * step) + value.y;
    }
  }
}

bool covers(RasterSize size, Vec3d cell) {
  constexpr double edge = 0.5 + 1e-6;
  return cell.x >= -edge && cell.y >= -edge && cell.x <= static_cast<double>(size.columns - 1) + edge &&
         cell.y <= static_cast<double>(size.rows - 1) + edge;
}

}  // namespace

bool is_egm96(std::string_view geoid) { return io::lower_case(geoid) == "egm96"; }

Terrain::Terrain(const SarSettings& settings, bool on_earth, SarReport& report) : Terrain(settings, report) {
  const std::string& datum = model_.vertical_datum();
  const bool mapped = !io::Crs::parse(settings.crs).wkt.empty();
  if (!settings.geoid.empty() && !mapped)
    throw UsageError("--geoid needs an image on a map: name it with --crs");
  if (settings.geoid.empty() && (!on_earth || !mapped || offset_m_ != 0)) return;

  SarSettings of_geoid = settings;
  const std::filesystem::path egm96 = io::find_proj_grid({"us_nga_egm96_15.tif", "egm96_15.gtx"});
  of_geoid.dem =
      settings.geoid.empty() || is_egm96(settings.geoid) ? egm96 : std::filesystem::path(settings.geoid);
  bool standing_in = settings.geoid.empty() && datum.find("EGM96") == std::string::npos;
  if (standing_in && datum.find("EGM2008") != std::string::npos) {
    const std::filesystem::path newer = io::find_proj_grid({"us_nga_egm08_25.tif", "egm08_25.gtx"});
    if (!newer.empty()) of_geoid.dem = newer, standing_in = false;
  }
  if (of_geoid.dem.empty())
    throw Error(
        "PROJ's grid of EGM96 is not installed (in Debian, proj-data): give --geoid FILE or --geoid-offset");
  geoid_.reset(new Terrain(of_geoid, report));

  const Grid& grid = settings.grid;
  double middle_m = 0;
  geoid_->add_as_geoid(PixelWindow{grid.columns / 2, grid.rows / 2, 1, 1}.of(grid), {&middle_m, 1});
  if (settings.geoid.empty() && datum.empty()) {
    geoid_.reset();
    report.warnings.push_back(
        fmt::format("{} names no vertical datum, so its heights are taken as above the WGS 84 ellipsoid. If "
                    "they are above sea level, "
                    "they are {:.1f} m off here: give --geoid egm96, or --geoid-offset",
                    model_.name(), middle_m));
    return;
  }
  report.assumptions.push_back(fmt::format("adding the geoid of {} to the terrain: {:.3f} m in the middle",
                                           of_geoid.dem.filename().string(), middle_m));
  if (standing_in) {
    report.warnings.push_back(
        fmt::format("the heights in {} are above {}, for which EGM96 stands in, to a few metres at worst: "
                    "--geoid FILE takes its own grid",
                    model_.name(), datum));
  }
}

std::vector<std::filesystem::path> Terrain::files() const {
  std::vector<std::filesystem::path> all = model_.files();
  if (geoid_) std::ranges::copy(geoid_->model_.files(), std::back_inserter(all));
  return all;
}

void Terrain::add_as_geoid(const Grid& grid, std::span<double> heights_m) const {
  std::vector<double> own_m(heights_m.size());
  const TerrainGaps gaps = sample(grid, own_m);
  for (const auto& gap : {gaps.holes, gaps.beyond}) {
    if (gap.pixels > 0)
      throw io::InputError(model_.name(),
                           fmt::format("has no geoid height at x = {:.10g}, y = {:.10g}", gap.x, gap.y));
  }
  std::ranges::transform(heights_m, own_m, heights_m.begin(), std::plus());
}

Terrain::Terrain(const SarSettings& settings, SarReport& report)
    : model_(settings.dem),
      offset_m_(settings.geoid_offset_m),
      fallback_m_(settings.z_m),
      threads_(std::max(report.threads, 1)) {
  const io::Crs crs = io::Crs::parse(settings.crs);
  const bool placed = !model_.crs().wkt.empty();
  if (placed && crs.wkt.empty()) {
    throw io::InputError(
        model_.name(),
        fmt::format("is in {}, but the image is in local coordinates: name the image's with --crs",
                    model_.crs().name));
  }
  if (placed && model_.crs().name != crs.name)
    to_model_ = std::make_unique<io::Reprojection>(crs, model_.crs(), model_.name());
  if (!placed && !crs.wkt.empty())
    report.assumptions.push_back(
        fmt::format("{} names no CRS: taking it to be in {}", model_.name(), crs.name));

  const Region r = settings.grid.region();
  std::optional<Box> cells;
  for (int i = 0; i < 9; ++i) {
    const Vec3d cell = cell_at(std::lerp(r.x_min, r.x_max, 0.5 * (i % 3)),
                               std::lerp(r.y_min, r.y_max, 0.5 * std::floor(i / 3.0)));
    if (!std::isfinite(cell.x + cell.y)) continue;
    if (!cells) cells = Box{cell, cell};
    cells->include(cell);
  }
  const auto nearest = [](double low, double high) { return std::clamp(0.0, low, high); };
  if (!cells || !covers(model_.size(), {nearest(cells->low_m.x, cells->high_m.x),
                                        nearest(cells->low_m.y, cells->high_m.y), 0})) {
    throw io::InputError(
        model_.name(),
        fmt::format("the whole grid, {:.10g},{:.10g},{:.10g},{:.10g} in {}, lies beyond this terrain",
                    r.x_min, r.y_min, r.x_max, r.y_max, crs.name));
  }
}

Vec3d Terrain::cell_at(double x, double y) const {
  Vec3d place = to_model_ ? to_model_->forward({x, y, 0}) : Vec3d{x, y, 0};
  if (model_.crs().in_degrees) place.x += 360 * std::round((model_.middle_x() - place.x) / 360);
  return model_.cell_at(place);
}

TerrainGaps Terrain::sample(const Grid& grid, std::span<double> heights_m) const {
  const io::SmallGdalCache small_cache;
  TerrainGaps gaps;
  sample(grid, {0, 0, grid.columns, grid.rows}, heights_m, gaps);
  // A few rows at a time, to keep within the memory of a strip.
  const std::int64_t step_rows = std::max<std::int64_t>(max_window_cells / grid.columns, 1);
  for (std::int64_t row = 0; geoid_ && row < grid.rows; row += step_rows) {
    const PixelWindow rows{0, row, grid.columns, std::min(step_rows, grid.rows - row)};
    geoid_->add_as_geoid(rows.of(grid), heights_m.subspan(row * grid.columns, rows.rows * grid.columns));
  }
  if (gaps.holes.pixels + gaps.beyond.pixels > 0)
    std::ranges::replace_if(
        heights_m, [](double height_m) { return std::isnan(height_m); }, fallback_m_);
  return gaps;
}

// Halves the window until a polynomial follows the projection across it, and its cells are few enough to
// hold.
void Terrain::sample(const Grid& grid, const PixelWindow& window, std::span<double> heights_m,
                     TerrainGaps& gaps) const {
  const std::int64_t pixels = window.columns * window.rows;
  const auto by_halves = [&] {
    for (const PixelWindow& half : window.halves()) sample(grid, half, heights_m, gaps);
  };
  if (pixels > max_window_cells) return by_halves();
  const Grid part = window.of(grid);
  std::optional<SmoothField> field;
  if (pixels > 1024) {
    const FieldFit fit = fit_field(
        padded_region(part), [&](double x, double y) { return cell_at(x, y); }, 1e-9);
    if (!(fit.error < 1e-4)) return by_halves();
    field = fit.field;
  }
  // A smooth map takes the window's sides to those of its cells, so the inner pixels need no visit.
  const RasterSize size = model_.size();
  std::optional<Box> reach;
  for (std::int64_t row = 0; row < part.rows; ++row) {
    const bool inner = field && row > 0 && row + 1 < part.rows;
    for (std::int64_t column = 0; column < part.columns;
         column += inner ? std::max<std::int64_t>(part.columns - 1, 1) : 1) {
      const Vec3d cell =
          field ? field->at(part.x(column), part.y(row)) : cell_at(part.x(column), part.y(row));
      if (!field && !covers(size, cell)) continue;
      if (!reach) reach = Box{cell, cell};
      reach->include(cell);
    }
  }
  CellWindow cells;
  if (reach) {
    const auto index = [](double place, std::int64_t count) {
      return std::llround(std::clamp(place, 0.0, static_cast<double>(count - 1)));
    };
    PixelWindow& place = cells.place;
    place = {index(reach->low_m.x - 1, size.columns), index(reach->low_m.y - 1, size.rows)};
    place.columns = index(reach->high_m.x + 1, size.columns) + 1 - place.first_column;
    place.rows = index(reach->high_m.y + 1, size.rows) + 1 - place.first_row;
    if (place.columns * place.rows > max_window_cells) return by_halves();
    cells.heights_m = model_.read_m(place.first_column, place.first_row, {place.columns, place.rows});
  }
  std::vector<TerrainGaps> row_gaps(part.rows);
#pragma omp parallel for num_threads(threads_) if (field && pixels > 1 << 14)
  for (std::int64_t row = 0; row < part.rows; ++row) {
    std::vector<double> cell_x(part.columns), cell_y(part.columns);
    if (field) {
      cells_along(*field, part, row, cell_x, cell_y);
    } else {
      for (std::int64_t column = 0; column < part.columns; ++column) {
        const Vec3d cell = cell_at(part.x(column), part.y(row));
        cell_x[column] = cell.x, cell_y[column] = cell.y;
      }
    }
    double* line_m = &heights_m[(window.first_row + row) * grid.columns + window.first_column];
    for (std::int64_t column = 0; column < part.columns; ++column) {
      const Vec3d cell{cell_x[column], cell_y[column], 0};
      const bool covered = covers(size, cell);
      line_m[column] = covered ? cells.at(cell) + offset_m_ : std::numeric_limits<double>::quiet_NaN();
      if (std::isnan(line_m[column]))
        (covered ? row_gaps[row].holes : row_gaps[row].beyond).add({1, part.x(column), part.y(row)});
    }
  }
  for (const TerrainGaps& each : row_gaps) gaps.holes.add(each.holes), gaps.beyond.add(each.beyond);
}

std::vector<std::string> Terrain::describe(const TerrainGaps& gaps) const {
  std::vector<std::string> sentences;
  for (const auto& [gap, where] :
       {std::pair{gaps.holes, "in holes (no data) of"}, {gaps.beyond, "beyond the edge of"}}) {
    if (gap.pixels == 0) continue;
    sentences.push_back(
        fmt::format("{} pixels lie {} the terrain {}, such as x = {:.10g}, y = {:.10g}: they were formed at "
                    "a height of {:g} m",
                    gap.pixels, where, model_.name(), gap.x, gap.y, fallback_m_));
  }
  return sentences;
}

}  // namespace echoform
