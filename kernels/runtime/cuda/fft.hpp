// cuFFT, loaded only when a GPU is used, so that the program starts on machines without it.
#pragma once

#include <cufft.h>

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <tuple>

#include "kernels/runtime/cuda/resources.hpp"

namespace echoform::cuda {

/// A batch of 1-D transforms that lie one after another with no gaps, on the device that was current when it
/// was made.
struct FftPlan;

/// One device's plans. Making one can take longer than a whole image, so they are kept from job to job.
class FftPlanCache {
 public:
  std::shared_ptr<const FftPlan> get(cufftType type, std::int64_t size, std::int64_t batch);
  void clear() { plans_.clear(); }

 private:
  std::map<std::tuple<cufftType, std::int64_t, std::int64_t>, std::shared_ptr<const FftPlan>> plans_;
};

/// A plan with a work area and a stream. Several of these may share a plan, within one thread.
class Fft {
 public:
  Fft(std::shared_ptr<const FftPlan> plan, cudaStream_t stream);

  /// In place. `direction` is CUFFT_FORWARD or CUFFT_INVERSE; neither scales.
  void transform(float2* values, int direction) const;

  /// Each `size` reals give size / 2 + 1 complex values.
  void transform(float* reals, float2* half_spectra) const;

 private:
  void bind() const;

  cudaStream_t stream_;
  DeviceArray<std::byte> work_area_;
  std::shared_ptr<const FftPlan> plan_;
};

}  // namespace echoform::cuda
