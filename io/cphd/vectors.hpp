// Each vector's parameters, restated as a Pulse.
#pragma once

#include <vector>

#include "echoform/sar.hpp"
#include "io/cphd/metadata.hpp"

namespace echoform::io::cphd {

/// What the file leaves open, or gets wrong.
struct Conventions {
  int phase_sign;
  Troposphere troposphere;  // not automatic
  Gate gate;
  double ground_height_m;  // for the model of the air
};

struct Vector {
  Pulse pulse;
  double time_s = 0;         // when it reaches its reference point
  double band_fraction = 1;  // TOA domain
  SampleSpan band;           // FX domain
  double air_delay_s = 0;    // that was taken out
  std::int64_t signal = 1;
  bool band_unknown = false;
  bool bad_gate = false;  // which is then its fault
  const char* fault = nullptr;
};

std::vector<Vector> read_vectors(InputFile& file, const Metadata& metadata, const Conventions& conventions);

}  // namespace echoform::io::cphd
