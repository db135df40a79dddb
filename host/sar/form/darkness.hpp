// Each pulse's term has a small relative error. Where the terms cancel far more than random ones would, as
// when a grid holds only the sidelobes of a bright target, those errors do not, and the image falls short of
// its promised accuracy. A few checked pixels can miss that, so it is predicted as well.
#pragma once

#include "host/sar/form/checked_strips.hpp"

namespace echoform {

/// The signal-to-error ratio to expect of the job's image, if that has this energy. It is refined only if it
/// seems to be under `wanted_db`.
double expected_ser_db(const SarJob& job, const Former& former, double image_energy, double wanted_db);

}  // namespace echoform
