// From a file's own samples to complex floats. All pointers are to device memory, and all work is only
// queued.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "base/stored_samples.hpp"

namespace echoform::cuda {

struct StoredBand {
  std::int32_t first, count;
  std::int32_t first_weight;  // of its window
};

struct DecodingJob {
  const std::byte* stored;
  float2* samples;
  const StoredBand* bands;  // of each pulse; null where all samples are used
  const float* weights;     // null where the bands have no windows of their own
  std::int32_t* spoilt;     // room for a flag for each pulse
  std::int32_t pulses, stored_samples, samples_per_pulse;
};

void decode_samples(const DecodingJob& job, SampleCoding coding, cudaStream_t stream);

}  // namespace echoform::cuda
