#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "io/raster/raster.hpp"

namespace echoform::io {

/// The first band of any raster on disk that GDAL reads, as heights.
class ElevationModel {
 public:
  explicit ElevationModel(const std::filesystem::path& path);

  [[nodiscard]] const std::string& name() const { return raster_.name; }
  [[nodiscard]] const std::vector<std::filesystem::path>& files() const { return raster_.files; }
  [[nodiscard]] RasterSize size() const { return raster_.size(); }

  /// Local where it has none.
  [[nodiscard]] const Crs& crs() const { return crs_; }

  /// What its CRS says that the heights stand on, if that is not the ellipsoid.
  [[nodiscard]] const std::string& vertical_datum() const { return vertical_datum_; }

  /// The column (x) and row (y) at a place in its CRS. The first cell's centre is at 0, 0.
  [[nodiscard]] Vec3d cell_at(Vec3d place) const;

  /// The x in its CRS of the middle cell.
  [[nodiscard]] double middle_x() const { return middle_x_; }

  /// In metres, row by row, with NaN for no data.
  [[nodiscard]] std::vector<double> read_m(std::int64_t first_column, std::int64_t first_row,
                                           RasterSize count) const;

 private:
  void open(const std::filesystem::path& path, bool any_driver);
  void describe();

  Raster raster_;
  Crs crs_;
  std::string vertical_datum_;
  std::array<double, 6> to_cells_{};
  double middle_x_ = 0;
  double m_per_value_ = 1;
  double offset_m_ = 0;
  bool masked_ = false;
};

/// The first of these that PROJ has on disk. Empty if it has none.
std::filesystem::path find_proj_grid(std::initializer_list<const char*> names);

}  // namespace echoform::io
