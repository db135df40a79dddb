#include "kernels/sar/range/cuda/sample_decoder.hpp"

#include <map>

namespace echoform::cuda {

SampleDecoder::SampleDecoder(const SarJob& job, const StoredSamples& stored, std::int64_t block_pulses,
                             cudaStream_t stream)
    : job_(job),
      stored_(stored),
      stream_(stream),
      samples_(allocate_on_device<float2>(block_pulses * job.signal.samples_per_pulse, "decoded samples")),
      spoilt_(allocate_on_device<std::int32_t>(block_pulses, "the pulses' flags")) {
  if (stored.bands.empty()) return;
  std::vector<StoredBand> bands;
  std::vector<float> weights;
  std::map<std::int32_t, std::int32_t> first_weights;  // by a band's length
  for (const std::int32_t number : job.numbers) {
    const auto [first, count] = stored.bands[number];
    const auto [window, fresh] = first_weights.emplace(count, static_cast<std::int32_t>(weights.size()));
    if (fresh && stored.band_window) {
      for (const double weight : stored.band_window(count)) weights.push_back(static_cast<float>(weight));
    }
    bands.push_back({first, count, window->second});
  }
  bands_ = upload<StoredBand>(bands, stream, "the pulses' bands");
  weights_ = upload<float>(weights, stream, "the bands' windows");
}

std::byte* SampleDecoder::decode(const std::byte* stored, std::int64_t first, std::int64_t count) const {
  decode_samples(
      {stored, samples_.get(), bands_ ? bands_.get() + first : nullptr, weights_.get(), spoilt_.get(),
       static_cast<std::int32_t>(count), static_cast<std::int32_t>(stored_.samples_per_pulse),
       static_cast<std::int32_t>(job_.signal.samples_per_pulse)},
      stored_.source.coding(), stream_);
  return reinterpret_cast<std::byte*>(samples_.get());
}

}  // namespace echoform::cuda
