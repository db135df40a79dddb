// A correction for each pulse, as a CSV file: pulse, phase_rad and, where the path moves, dx_m, dy_m and
// dz_m.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform::io {

struct Correction {
  double phase_rad = 0;  // the pulse is multiplied by exp(i phase)
  Vec3d shift_m;         // of both antennas, in the pulses' frame
};

using Corrections = std::vector<Correction>;

/// The file must name each of the capture's pulses once, in any order.
Corrections read_corrections(const std::filesystem::path& path, std::int64_t pulses);

/// `name` is the file's final name, for messages.
void write_corrections(const std::filesystem::path& path, const std::filesystem::path& name,
                       const Corrections& corrections);

}  // namespace echoform::io
