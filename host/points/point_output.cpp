#include "host/points/point_output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/common/json.hpp"
#include "host/common/option_values.hpp"
#include "host/common/output_names.hpp"
#include "host/common/stored_settings.hpp"
#include "io/common/geodesy.hpp"
#include "io/common/text.hpp"

namespace echoform {

PointFormat point_format_for(const std::filesystem::path& path) {
  const std::string extension = io::lower_case(path.extension().string());
  if (extension == ".las") return PointFormat::las;
  if (extension == ".csv") return PointFormat::csv;
  if (extension == ".tif" || extension == ".tiff" || extension == ".img") return PointFormat::surface;
  throw UsageError(fmt::format("{}: the output must end in .las, .csv, .tif or .img", path.string()));
}

void check_surface_options(const SurfaceOptions& options, PointFormat format) {
  if (format != PointFormat::surface && (options.region || options.spacing)) {
    throw UsageError("--region and --spacing are for a surface: give an output that ends in .tif or .img");
  }
  require_within(options.spacing, 1e-10, 1e10, "--spacing");
}

PointOutput::PointOutput(io::StagedOutputs& outputs, const std::filesystem::path& destination,
                         const io::PointFileFacts& facts, SurfaceKind kind, LidarProduct product)
    : crs_(facts.crs),
      kind_(kind),
      ranges_only_(facts.columns == io::CsvColumns::eaarl_ranges),
      destination_(destination),
      picture_path_(picture_name(destination)) {
  const PointFormat format = point_format_for(destination);
  if (product == LidarProduct::canopy) {
    canopy_writer_.emplace(outputs, destination, facts);
  } else if (format == PointFormat::surface) {
    if (crs_.earth_centred && crs_.wkt.empty())
      throw UsageError(
          "--crs local: the places are Earth-centred, and a surface needs a map: give --crs EPSG:N, or none");
    if (crs_.earth_centred) earth_frame_ = {std::nullopt, crs_};
    raster_files_ = io::stage_raster(outputs, destination);
    gridder_.emplace(raster_files_->staged.string() + ".points", destination.string());
  } else {
    writer_ =
        (format == PointFormat::las ? io::make_las_writer : io::make_csv_writer)(outputs, destination, facts);
  }
  staged_picture_ = outputs.add(picture_path_);
}

void PointOutput::append_on_map(std::span<const LidarPoint> points) {
  if (points.empty()) return;
  if (!to_map_) {
    const Vec3d first = points.front().position;
    const GeodeticPoint place = io::to_geodetic(earth_frame_->crs.m_per_unit * first);
    if (!std::isfinite(place.latitude_deg + place.longitude_deg))
      throw Error(destination_.string() + ": the first point is not on Earth, so --crs must name the map");
    crs_ = io::Crs::utm_zone_of(place);
    to_map_.emplace(crs_);
  }
  std::vector<LidarPoint> on_map(points.begin(), points.end());
  to_map_->project(*earth_frame_, destination_.string(), on_map);
  sample_.add(on_map);
  gridder_->append(on_map);
}

void PointOutput::append(std::span<const LidarPoint> points) {
  if (earth_frame_) return append_on_map(points);
  if (ranges_only_) {  // the picture then shows the range by scan angle and raster
    std::vector<LidarPoint> drawn(points.begin(), points.end());
    for (LidarPoint& p : drawn) p.position = {-p.scan_angle_deg, 0.4 * p.shot.task, p.position.z};
    sample_.add(drawn);
  } else {
    sample_.add(points);
  }
  writer_ ? writer_->append(points) : gridder_->append(points);
}

void PointOutput::append(const LidarRows& rows) {
  if (!canopy_writer_) return append(rows.points);
  canopy_writer_->append(rows);
  std::vector<LidarPoint> drawn;  // the picture shows the height of the canopy
  for (std::size_t row = 0; row < rows.points.size(); ++row) {
    if (!std::isnan(rows.top_height(row)))
      drawn.emplace_back(rows.points[row]).position.z = rows.canopies[row].back();
  }
  sample_.add(drawn);
}

std::optional<Grid> PointOutput::choose_grid(const SurfaceOptions& options, double least_spacing,
                                             std::vector<std::string>& assumptions) const {
  if (!gridder_) return std::nullopt;
  if (count() == 0) throw Error(destination_.string() + ": there are no points to make a surface of");
  if (to_map_) {
    assumptions.push_back(fmt::format(
        "the places are Earth-centred, so the surface is in {}, with heights above the ellipsoid (--crs)",
        crs_.name));
  }
  return choose_surface_grid(sample_, options, least_spacing, assumptions);
}

std::vector<std::filesystem::path> PointOutput::finish(const std::optional<Grid>& grid, CellHeight height,
                                                       std::int64_t memory_bytes, const Json& settings) {
  HeightMap map;
  if (!gridder_) {
    writer_ ? writer_->close(to_text(settings)) : canopy_writer_->close();
    map = draw_points(sample_, crs_.in_degrees);
  } else {
    io::RasterWriter raster(*raster_files_, *grid, crs_, band_names(kind_));
    map = gridder_->finish(*grid, kind_, height, memory_bytes, raster);
    if (std::ranges::all_of(map.heights, [](float value) { return std::isnan(value); })) {
      const Box& box = sample_.bounds();
      throw Error(fmt::format("{}: no point lies in the region; they span {:.9g},{:.9g},{:.9g},{:.9g}",
                              destination_.string(), box.low_m.x, box.low_m.y, box.high_m.x, box.high_m.y));
    }
    raster.close(to_metadata(settings));
  }
  io::write_png(staged_picture_, picture_path_,
                kind_ == SurfaceKind::intensity ? shade_intensities(map) : colour_heights(map));
  return output_names(destination_);
}

}  // namespace echoform
