#pragma once

#include <memory>
#include <string>

#include "echoform/geometry.hpp"
#include "io/raster/crs.hpp"

class OGRCoordinateTransformation;

namespace echoform::io {

/// Takes x and y from one CRS to another, through PROJ. For the thread that made it.
class Reprojection {
 public:
  /// `name` is an input's, for messages.
  Reprojection(const Crs& from, const Crs& to, const std::string& name);
  Reprojection(const Reprojection&) = delete;
  Reprojection& operator=(const Reprojection&) = delete;
  ~Reprojection();

  /// z passes through. Not finite outside the area of either.
  [[nodiscard]] Vec3d forward(Vec3d point) const;
  [[nodiscard]] Vec3d back(Vec3d point) const;

 private:
  std::shared_ptr<OGRCoordinateTransformation> forward_, back_;
};

}  // namespace echoform::io
