#include "kernels/sar/range/cuda/device_compressor.hpp"

namespace echoform::cuda {

DeviceCompressor::DeviceCompressor(const ProfilePlan& plan, std::int32_t batch, FftPlanCache& fft_plans,
                                   cudaStream_t stream)
    : plan_(plan),
      fmcw_(plan.kind == SampleKind::fmcw_int32),
      batch_(batch),
      stream_(stream),
      weights_(upload(std::span(plan.weights), stream, "the range window")),
      bin_phasors_(upload(std::span(plan.bin_phasors), stream, "the bins' phases")),
      padded_ramps_(
          allocate_on_device<float>(fmcw_ ? std::int64_t{batch} * plan.fft_size : 0, "padded ramps")),
      transformed_(allocate_on_device<float2>(
          std::int64_t{batch} * (fmcw_ ? plan.fft_size / 2 + 1 : plan.fft_size), "range profiles")),
      to_profile_(fft_plans.get(fmcw_ ? CUFFT_R2C : CUFFT_C2C, plan.fft_size, batch), stream) {
  if (plan.kind == SampleKind::range_line_complex64)
    to_spectrum_.emplace(fft_plans.get(CUFFT_C2C, plan.samples, batch), stream);
}

Transformed DeviceCompressor::transform(const PulseBlock& block, std::byte* samples) const {
  const NvtxRange range("range compression");
  const PaddingJob padding{block, weights_.get(), plan_.samples, plan_.fft_size, batch_};
  if (fmcw_) {
    pad_ramps(padding, reinterpret_cast<const std::int32_t*>(samples), padded_ramps_.get(), stream_);
    to_profile_.transform(padded_ramps_.get(), transformed_.get());
  } else if (!to_spectrum_) {
    pad_samples(padding, plan_.reversed, reinterpret_cast<const float2*>(samples), transformed_.get(),
                stream_);
    to_profile_.transform(transformed_.get(), CUFFT_INVERSE);
  } else {
    auto* lines = reinterpret_cast<float2*>(samples);
    if (block.count < batch_) {  // the plan always transforms a whole batch
      check(cudaMemsetAsync(lines + std::int64_t{block.count} * plan_.samples, 0,
                            sizeof(float2) * (batch_ - block.count) * plan_.samples, stream_),
            "clearing unused lines");
    }
    to_spectrum_->transform(lines, CUFFT_FORWARD);
    pad_spectra(padding, lines, transformed_.get(), stream_);
    to_profile_.transform(transformed_.get(), CUFFT_INVERSE);
  }
  return {transformed_.get(), reinterpret_cast<const float2*>(bin_phasors_.get()), plan_.fft_size,
          plan_.conjugate};
}

void DeviceCompressor::compress(const PulseBlock& block, std::byte* samples) const {
  fit_bins({block, transform(block, samples), plan_.precision.high, plan_.taps}, stream_);
}

}  // namespace echoform::cuda
