#include "host/lidar/padding.hpp"

#include <algorithm>
#include <span>

#include "base/vectors.hpp"

namespace echoform {

void remove_padding(WaveformBlock& block) {
  // A background near zero, or a pulse with no background at all, passes through smaller values.
  constexpr float least_background = 10;
  constexpr std::ptrdiff_t least_samples = 16;
  const auto is_data = [](float value) { return value != 0; };
  for (Waveform& waveform : block.waveforms) {
    const std::span all(block.samples.data() + waveform.first_sample, waveform.sample_count);
    if (waveform.unit != SampleUnit::counts || all.empty() || (is_data(all.front()) && is_data(all.back())))
      continue;
    float lowest = std::numeric_limits<float>::infinity();
    for (const float value : all) lowest = is_data(value) ? std::min(lowest, value) : lowest;
    if (lowest < least_background || std::ranges::count_if(all, is_data) < least_samples) continue;

    const std::span kept(std::ranges::find_if(all, is_data),
                         std::find_if(all.rbegin(), all.rend(), is_data).base());
    std::ranges::replace(kept, 0.0F, lowest);
    const std::ptrdiff_t skipped = kept.data() - all.data();
    waveform.first_sample += skipped;
    waveform.sample_count = static_cast<std::int32_t>(kept.size());
    waveform.origin = waveform.origin + static_cast<double>(skipped) * waveform.step;
    waveform.first_time_ns += static_cast<double>(skipped) * waveform.sample_ns;
  }
}

}  // namespace echoform
