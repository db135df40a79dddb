// The ground that a file offers for its image. It says so up to five times, and not always alike.
#pragma once

#include <string>
#include <vector>

#include "io/cphd/scene.hpp"

namespace echoform::io::cphd {

class Element;

struct ImageArea {
  std::vector<Vec3d> outline_m;  // in the pulses' frame
  std::vector<std::string> assumptions, warnings;
};

/// From the elements SceneCoordinates, and Parameters of one channel.
ImageArea read_image_area(const Scene& scene, const Element& coordinates, const Element& channel);

}  // namespace echoform::io::cphd
