#pragma once

#include "echoform/geometry.hpp"

namespace echoform::io::cphd {

/// The one-way path that the dry air of the standard atmosphere adds, from ground at `height_m` to an antenna
/// at `offset_m` from there, with z up. The layers are flat, which holds to 3% down to 10 degrees of
/// elevation.
double excess_path_m(double height_m, Vec3d offset_m);

}  // namespace echoform::io::cphd
