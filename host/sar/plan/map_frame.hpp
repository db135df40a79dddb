// How an image's coordinates relate to the pulses' frame.
#pragma once

#include <memory>
#include <optional>

#include "echoform/pulses.hpp"
#include "io/common/geodesy.hpp"
#include "io/raster/reprojection.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform {

/// Unless the capture has a place on Earth and the image a CRS, the two are the same. In "range" they
/// differ by a turn about z, which points y at the radar.
class MapFrame {
 public:
  MapFrame(const Capture& capture, const io::Crs& crs);

  [[nodiscard]] bool projected() const { return to_degrees_ != nullptr; }

  [[nodiscard]] bool turned() const { return towards_.y != 1; }

  /// `place` is x, y and a height above the ellipsoid.
  [[nodiscard]] Vec3d to_frame_m(Vec3d place) const;
  [[nodiscard]] Vec3d to_map(Vec3d point_m) const;

  /// The moves in the frame that one unit of x and of y make.
  [[nodiscard]] std::array<Vec3d, 2> axes_m(Vec3d place) const;

  /// Holds over the grid and a pixel beyond it.
  [[nodiscard]] std::shared_ptr<const GroundMap> fit(const Grid& grid) const;

 private:
  [[nodiscard]] io::LocalAxes axes_at(Vec3d place) const;

  std::string name_;
  io::Crs crs_;
  GeodeticPoint origin_;
  io::LocalAxes frame_;
  std::unique_ptr<io::Reprojection> to_degrees_;
  Vec3d towards_{0, 1, 0};  // the image's y
};

/// The grid's region, a pixel wider all round.
Region padded_region(const Grid& grid);

}  // namespace echoform
