// Takes Fourier leaves through their steps on the current device.
#pragma once

#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/runtime/cuda/growing_array.hpp"
#include "kernels/sar/factorised/cuda/fourier_kernels.hpp"
#include "kernels/sar/factorised/tree_walk.hpp"

namespace echoform::cuda {

class FourierFormer {
 public:
  /// With cuFFT's work areas, it takes up to so much for each of a group's samples.
  static constexpr std::int64_t sample_bytes = 6 * sizeof(float2);

  /// Leaves go in groups of so many. A short group is transformed as a whole one, as more plans would cost
  /// more.
  FourierFormer(const tree::TreeJob& tree, const tree::TreePlan& plan, std::int32_t group,
                FftPlanCache& fft_plans, cudaStream_t stream);

  /// The branches and lines are the batch's, on the device.
  void add(const tree::BranchBatch& batch, const tree::Branch* branches, const float2* lines, float2* image);

 private:
  cudaStream_t stream_;
  std::int32_t group_;
  DeviceArray<LeafPlaces> places_;
  DeviceArray<tree::FourierLine> lines_;
  DeviceArray<float> frequency_gains_, row_gains_;
  DeviceArray<float2> along_, across_;
  GrowingArray<std::int32_t> numbers_;
  std::vector<Fft> transforms_;  // of steps 1 to 3
  FourierJob job_;
  StreamDrain drain_;
};

}  // namespace echoform::cuda
