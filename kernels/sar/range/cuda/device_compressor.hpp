#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/sar/range/cuda/range_kernels.hpp"
#include "kernels/sar/range/profile_plan.hpp"

namespace echoform::cuda {

/// Turns blocks of samples on the device into the bins of their profiles, all on one stream.
class DeviceCompressor {
 public:
  DeviceCompressor(const ProfilePlan& plan, std::int32_t batch, FftPlanCache& fft_plans, cudaStream_t stream);

  /// `samples` has room for a whole batch, and may be overwritten.
  void compress(const PulseBlock& block, std::byte* samples) const;

  /// The same, but only as far as the profiles' values, which last until the next call.
  Transformed transform(const PulseBlock& block, std::byte* samples) const;

  /// With a guess at cuFFT's work areas: one more copy of the data, and more for awkward lengths.
  static std::int64_t bytes_per_pulse(const ProfilePlan& plan) {
    return std::int64_t{16} * plan.fft_size + std::int64_t{32} * plan.samples;
  }

 private:
  const ProfilePlan& plan_;
  bool fmcw_;
  std::int32_t batch_;
  cudaStream_t stream_;
  DeviceArray<float> weights_;
  DeviceArray<std::complex<float>> bin_phasors_;
  DeviceArray<float> padded_ramps_;
  DeviceArray<float2> transformed_;
  Fft to_profile_;
  std::optional<Fft> to_spectrum_;
};

}  // namespace echoform::cuda
