#pragma once

#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/sar/backend.hpp"
#include "kernels/sar/range/cuda/decoding_kernels.hpp"

namespace echoform::cuda {

/// Turns blocks of a job's stored samples into those that its `read` would give, on one stream.
class SampleDecoder {
 public:
  /// The job must outlive it.
  SampleDecoder(const SarJob& job, const StoredSamples& stored, std::int64_t block_pulses,
                cudaStream_t stream);

  /// From the job's pulse `first` on. The result has room for a whole block, and lasts until the next
  /// call.
  std::byte* decode(const std::byte* stored, std::int64_t first, std::int64_t count) const;

 private:
  const SarJob& job_;
  const StoredSamples& stored_;
  cudaStream_t stream_;
  DeviceArray<float2> samples_;
  DeviceArray<std::int32_t> spoilt_;
  DeviceArray<StoredBand> bands_;
  DeviceArray<float> weights_;
};

}  // namespace echoform::cuda
