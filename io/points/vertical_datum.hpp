// Whether PROJ can take heights from one datum to another. Where it cannot, it leaves them as they are and
// says nothing.
#pragma once

#include <optional>
#include <string>

#include "echoform/geometry.hpp"

class OGRSpatialReference;

namespace echoform::io {

/// Why the heights at `place`, which is in `from`, cannot be converted: the grid that is missing, or that no
/// way is known. Empty if they can be.
std::optional<std::string> height_obstacle(const OGRSpatialReference& from, const OGRSpatialReference& to,
                                           Vec3d place);

}  // namespace echoform::io
