// Every GPU kernel on small scenes, against answers that no GPU made.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kernels/runtime/cuda/devices.hpp"

namespace echoform {

struct CheckedCase {
  std::string name;
  std::optional<double> ser_db;  // for radar, against the float64 sum
  std::string problem;           // empty if it passed
};

/// Radar is left out where the FFT is not needed.
std::vector<CheckedCase> check_device(int index, cuda::Needs needs = cuda::Needs::fft);

}  // namespace echoform
