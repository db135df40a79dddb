#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/waveforms.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io {

/// The frame's own CRS. For a scene with an origin that is its UTM zone, or near a pole the polar grid.
Crs natural_crs(const Frame& frame);

/// Takes points from their frames to one CRS, through PROJ. For one thread at a time.
///
/// If the target has a height datum, heights are converted to it, or refused. Those of a CRS that has none
/// are then taken as above its ellipsoid. Otherwise they keep their datum, which for a scene's frame and for
/// Earth-centred places is the ellipsoid.
class Projector {
 public:
  explicit Projector(Crs target);
  Projector(const Projector&) = delete;
  Projector& operator=(const Projector&) = delete;
  ~Projector();

  /// `name` is the input's, for messages.
  void project(const Frame& frame, const std::string& name, std::span<LidarPoint> points);

 private:
  struct Route;

  Crs target_;
  std::unique_ptr<Route> route_;
  std::vector<double> x_, y_, z_;
};

}  // namespace echoform::io
