#pragma once

#include <memory>

#include "kernels/lidar/backend.hpp"
#include "kernels/runtime/cpu/targets.hpp"

namespace echoform::cpu {

std::unique_ptr<LidarBackend> make_lidar_backend(Target target);

/// What the detector finds in one record, before it weighs that against what is usual.
struct RecordLevels {
  float background;
  float variance, filtered_variance;  ///< Of a digitiser's sample, and of a filtered one.
  float quiet_samples;                ///< That measured them. None, if the echo fills the record.
  float tap_squares;                  ///< The share of white noise that passes the filter.
};

/// Also takes any drift out of the samples, which then stand on `background`.
std::vector<RecordLevels> measure_levels(WaveformBlock& block, Target target);

}  // namespace echoform::cpu
