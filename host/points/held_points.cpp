#include "host/points/held_points.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "io/raster/raster.hpp"

namespace echoform {
namespace {

std::string code_or_wkt(const io::Crs& crs) {
  return crs.wkt.empty() || crs.name.starts_with("EPSG:") ? crs.name : crs.wkt;
}

class ColumnMaker {
 public:
  explicit ColumnMaker(const PointCloud::Held& held) : held_(held) {
    for (const auto& part : held.parts) count_ += part.points.size();
  }

  std::vector<PointColumn> make() {
    using enum io::CsvColumns;
    const io::CsvColumns kind = held_.facts.columns;
    if (kind == soundings || kind == soundings_of_files) {
      add_soundings();
      if (kind == soundings_of_files) add_shot("file", &ShotId::task);
      return std::move(columns_);
    }
    if (kind == eaarl_ranges) {
      add_eaarl_beam();
      add("range", [](Point p) { return -p.position.z; });
    } else {
      add("x", [](Point p) { return p.position.x; });
      add("y", [](Point p) { return p.position.y; });
      if (!held_.canopy) add("z", [](Point p) { return p.position.z; });
    }
    if (held_.canopy) {
      add_by_row("ground", &LidarRows::ground_height);
      add_by_row("top", &LidarRows::top_height);
      add("gps_time", &LidarPoint::gps_time_s);
    } else {
      add_echo();
    }
    if (kind == pixels) add_shot("task", &ShotId::task);
    if (kind == pixels || kind == channels) {
      add_shot("pulse", &ShotId::pulse);
      add_shot(kind == pixels ? "pixel_x" : "channel", &ShotId::pixel_x);
      add_shot(kind == pixels ? "pixel_y" : "segment", &ShotId::pixel_y);
    }
    if (kind == shots) {
      add_shot("beam", &ShotId::task);
      for (int beam = 0; beam < 16; ++beam) columns_.back().words.push_back(fmt::format("BEAM{:04b}", beam));
      add_shot("shot_number", &ShotId::pulse);
    }
    if (kind == eaarl_points) add_eaarl_beam();
    for (int share = 0; held_.canopy && share < canopy_shares; ++share)
      add_by_row(fmt::format("rh{}", share),
                 [share](const LidarRows& rows, std::size_t row) { return rows.canopies[row][share]; });
    return std::move(columns_);
  }

 private:
  using Point = const LidarPoint&;

  template <class Get>
  void add_by_row(std::string name, const Get& get) {
    using Value = std::remove_cvref_t<std::invoke_result_t<Get, const LidarRows&, std::size_t>>;
    std::vector<std::conditional_t<std::is_floating_point_v<Value>, Value, std::int64_t>> values(count_);
    auto* value = values.data();
    for (const LidarRows& part : held_.parts) {
      for (std::size_t row = 0; row < part.points.size(); ++row)
        *value++ = static_cast<typename decltype(values)::value_type>(std::invoke(get, part, row));
    }
    columns_.push_back({std::move(name), std::move(values)});
  }

  template <class Get>
  void add(const char* name, const Get& get) {
    add_by_row(name,
               [&](const LidarRows& rows, std::size_t row) { return std::invoke(get, rows.points[row]); });
  }

  template <class Member>
  void add_shot(const char* name, Member member) {
    add(name, [member](Point p) { return p.shot.*member; });
  }

  void add_echo() {
    add("return_number", &LidarPoint::return_number);
    add("number_of_returns", &LidarPoint::return_count);
    add("gps_time", &LidarPoint::gps_time_s);
    add("time_ns", &LidarPoint::time_ns);
    add("amplitude", &LidarPoint::amplitude);
    add("width_ns", &LidarPoint::width_ns);
    add("energy", &LidarPoint::energy);
    add("fit_status", &LidarPoint::status);
    columns_.back().words.assign(fit_status_names.begin(), fit_status_names.end());
    add("class", &LidarPoint::classification);
  }

  void add_eaarl_beam() {
    add_shot("raster", &ShotId::task);
    add_shot("pulse", &ShotId::pulse);
    add_shot("channel", &ShotId::pixel_x);
    add("scan_angle", &LidarPoint::scan_angle_deg);
  }

  void add_soundings() {
    add_shot("ping", &ShotId::pulse);
    add_shot("side", &ShotId::pixel_y);
    columns_.back().words = {"port", "stbd"};
    add_shot("index", &ShotId::pixel_x);
    add("lon", [](Point p) { return std::remainder(p.position.x, 360); });
    add("lat", [](Point p) { return p.position.y; });
    if (held_.intensities) return add("intensity", &LidarPoint::intensity);
    add("depth", [](Point p) { return -p.position.z; });
  }

  const PointCloud::Held& held_;
  std::size_t count_ = 0;
  std::vector<PointColumn> columns_;
};

struct TemporaryFolder {
  std::string path = std::filesystem::temp_directory_path() / "echoform-XXXXXX";

  TemporaryFolder() {
    if (mkdtemp(path.data()) == nullptr)
      throw io::write_error(path, std::error_code(errno, std::generic_category()));
  }
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }
};

}  // namespace

std::vector<PointColumn> PointCloud::columns() const { return ColumnMaker(*held_).make(); }

std::string PointCloud::crs() const { return code_or_wkt(held_->facts.crs); }

const SurfaceOptions& PointCloud::surface_options() const { return held_->surface; }

const std::string& PointCloud::report_json() const { return held_->report_json; }

std::vector<std::filesystem::path> PointCloud::save(const std::filesystem::path& output,
                                                    const SurfaceOptions& surface,
                                                    const RunOptions& options) const {
  return held_->write(output, surface, options).outputs;
}

GriddedPoints PointCloud::grid(const SurfaceOptions& surface, const RunOptions& options) const {
  if (held_->canopy) throw UsageError("the canopy product is a table, and makes no surface");
  const TemporaryFolder folder;
  const WrittenPoints written = held_->write(folder.path + "/surface.img", surface, options);
  GriddedPoints gridded{written.grid.value(), code_or_wkt(written.crs), {}, written.report_json};
  const io::Raster raster = io::open_raster(written.outputs.front());
  for (int band = 0; const std::string& name : band_names(written.kind)) {
    gridded.bands.push_back({name, std::vector<float>(gridded.grid.pixel_count())});
    raster.read_band(band++, 0, gridded.grid.rows, raster.size(), GDT_Float32,
                     gridded.bands.back().values.data());
  }
  return gridded;
}

}  // namespace echoform
