#pragma once

#include <cstdint>

namespace echoform {

/// A point or a vector in a right-handed Cartesian frame with z up.
struct Vec3d {
  double x = 0;
  double y = 0;
  double z = 0;
};

constexpr Vec3d operator+(Vec3d a, Vec3d b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Vec3d operator-(Vec3d a, Vec3d b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Vec3d operator*(double scale, Vec3d a) { return {scale * a.x, scale * a.y, scale * a.z}; }
constexpr double dot(Vec3d a, Vec3d b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

/// A place on WGS 84, with its height above the ellipsoid.
struct GeodeticPoint {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height_m = 0;
  bool operator==(const GeodeticPoint&) const = default;
};

/// The centres of a raster's corner pixels, in output coordinates.
struct Region {
  double x_min = 0;
  double y_min = 0;
  double x_max = 0;
  double y_max = 0;
};

struct RasterSize {
  std::int64_t columns = 0;
  std::int64_t rows = 0;
};

/// A north-up raster in output coordinates: pixel (column, row) has its centre at
/// (x_first + column * x_spacing, y_first - row * y_spacing).
struct Grid {
  std::int64_t columns = 0;
  std::int64_t rows = 0;
  double x_first = 0;
  double y_first = 0;
  double x_spacing = 1;
  double y_spacing = 1;

  [[nodiscard]] constexpr std::int64_t pixel_count() const { return columns * rows; }
  [[nodiscard]] constexpr double x(std::int64_t column) const {
    return x_first + static_cast<double>(column) * x_spacing;
  }
  [[nodiscard]] constexpr double y(std::int64_t row) const {
    return y_first - static_cast<double>(row) * y_spacing;
  }
  [[nodiscard]] constexpr Region region() const { return {x_first, y(rows - 1), x(columns - 1), y_first}; }
};

}  // namespace echoform
