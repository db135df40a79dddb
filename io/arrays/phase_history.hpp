#pragma once

#include "echoform/arrays.hpp"

namespace echoform::io::arrays {

/// The pulses' gates lie about `middle_m`.
std::unique_ptr<PulseSource> open(PhaseHistory history, Vec3d middle_m);

}  // namespace echoform::io::arrays
