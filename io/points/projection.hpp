#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/waveforms.hpp"
#include "io/waveforms/source.hpp"

class OGRCoordinateTransformation;

namespace echoform::io {

/// The frame's own CRS. For a scene with an origin that is its UTM zone, or near a pole the polar grid.
Crs natural_crs(const Frame& frame);

/// Takes points from their frames to one CRS, through PROJ. For one thread at a time.
/// Heights from a scene's frame are above the WGS 84 ellipsoid.
class Projector {
 public:
  explicit Projector(Crs target);
  Projector(const Projector&) = delete;
  Projector& operator=(const Projector&) = delete;
  ~Projector();

  /// `name` is the input's, for messages.
  void project(const Frame& frame, const std::string& name, std::span<LidarPoint> points);

 private:
  Crs target_;
  std::string source_wkt_;
  std::shared_ptr<OGRCoordinateTransformation> transformation_;
  double height_scale_ = 1;
  std::vector<double> x_, y_, z_;
};

}  // namespace echoform::io
