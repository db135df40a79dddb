#include "host/lidar/padding.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/vectors.hpp"

namespace echoform {
namespace {

// Fewer samples between the zeros are a pulse on no background.
constexpr std::size_t least_record = 16;
// Noise of even half a step gives so many zeros in a row once in 500 tries.
constexpr std::size_t improbable_run = 16;

bool is_data(float value) { return value != 0; }

float mean_of(std::span<const float> run) {
  return std::accumulate(run.begin(), run.end(), 0.0F) / static_cast<float>(run.size());
}

// Whether a record goes on from its first sample at much the same level, where a pulse would grow from zero.
bool starts_at_a_cliff(std::span<const float> kept, float step, bool backwards) {
  const auto at = [&](std::size_t i) { return backwards ? kept[kept.size() - 1 - i] : kept[i]; };
  return std::abs(at(0)) > 3 * step + 2 * std::max(std::abs(at(1) - at(0)), std::abs(at(2) - at(1)));
}

// Noise turns at two samples in three, and even smooth noise far more often than a few pulses do.
bool is_noisy(std::span<const float> kept) {
  std::size_t turns = 0;
  float last_change = 0;
  for (std::size_t i = 1; i < kept.size(); ++i) {
    const float change = kept[i] - kept[i - 1];
    turns += change * last_change < 0 ? 1 : 0;
    last_change = change != 0 ? change : last_change;
  }
  return turns >= least_record;
}

// A gap takes the samples of the record's quieter end again and again, and so has its level and its noise.
void bridge_gaps(std::span<float> kept, std::size_t least_gap) {
  constexpr std::size_t length = least_record / 2;
  std::array<float, length> quiet{};
  const auto zeros_in = [](std::span<const float> run) { return std::ranges::count(run, 0.0F); };
  const std::span<const float> first = kept.first(length);
  const std::span<const float> last = kept.last(length);
  const bool at_first =
      std::pair(zeros_in(first), mean_of(first)) <= std::pair(zeros_in(last), mean_of(last));
  std::ranges::copy(at_first ? first : last, quiet.begin());
  for (auto gap = std::ranges::find(kept, 0.0F); gap != kept.end();) {
    const auto end = std::find_if(gap, kept.end(), is_data);
    const auto gap_length = static_cast<std::size_t>(end - gap);
    for (std::size_t i = 0; gap_length >= least_gap && i < gap_length; ++i)
      gap[static_cast<std::ptrdiff_t>(i)] = quiet[i % length];
    gap = std::find(end, kept.end(), 0.0F);
  }
}

// The zeros at a digitiser's ends are cut unless the record is free of noise, with pulses on a background of
// zero. To cut a few that were measured does no harm.
bool trim_counts(std::span<float> kept) {
  const float step = least_step(kept);
  const bool cliffs = starts_at_a_cliff(kept, step, false) || starts_at_a_cliff(kept, step, true);
  if (!cliffs && !is_noisy(kept)) return false;
  // Where the background lies far above zero, even one is a gap.
  float lowest = INFINITY;
  for (const float value : kept) lowest = is_data(value) ? std::min(lowest, value) : lowest;
  if (cliffs || std::ranges::count(kept, 0.0F) < std::ssize(kept) * 3 / 4)
    bridge_gaps(kept, lowest > 8 * step ? 1 : improbable_run);
  return true;
}

// Whether so many empty bins cannot be chance, beside a stretch of background.
bool is_photon_padding(std::span<const float> kept, std::size_t zeros, bool at_end) {
  constexpr float improbable_photons = 14;  // none of so many come once in a million tries
  constexpr std::size_t length = 2 * least_record;
  if (zeros < 2 || kept.size() < 3 * length) return false;
  // Most runs of zeros are short, and chance among few photons.
  const float nearest = mean_of(at_end ? kept.last(4) : kept.first(4));
  if (2 * nearest * static_cast<float>(zeros) < improbable_photons) return false;
  const std::span<const float> beside = at_end ? kept.last(length) : kept.first(length);
  const float near = mean_of(at_end ? beside.last(least_record) : beside.first(least_record));
  if (near * static_cast<float>(zeros) < improbable_photons) return false;
  // A background is level, and the edge of an echo on no background is not.
  const float quarter = least_record / 2.0F;
  const float mean = mean_of(beside);
  for (std::size_t i = 0; i < length; i += least_record / 2) {
    if (std::abs(mean_of(beside.subspan(i, least_record / 2)) - mean) >
        4 * std::sqrt(mean / quarter) + 0.1F * mean)
      return false;
  }
  return 2 * std::ranges::count(kept, 0.0F) < std::ssize(kept) || mean < 1;
}

}  // namespace

float least_step(std::span<const float> samples) {
  float least = INFINITY;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const float step = std::abs(samples[i] - samples[i - 1]);
    least = step > 0 ? std::min(least, step) : least;
  }
  return std::isinf(least) ? 0 : least;
}

void remove_padding(WaveformBlock& block) {
  for (Waveform& waveform : block.waveforms) {
    const std::span all(block.samples.data() + waveform.first_sample, waveform.sample_count);
    if (all.empty() || (is_data(all.front()) && is_data(all.back()))) continue;
    // The formats that give their background apart, or count from their very first sample, have no padding.
    if (waveform.passive != 0 || waveform.surface_samples > 0) continue;
    auto first = std::ranges::find_if(all, is_data);
    auto end = std::find_if(all.rbegin(), std::reverse_iterator(first), is_data).base();
    const std::span kept(first, end);
    if (kept.size() < least_record) continue;
    if (waveform.unit == SampleUnit::photons) {
      if (!is_photon_padding(kept, first - all.begin(), false)) first = all.begin();
      if (!is_photon_padding(kept, all.end() - end, true)) end = all.end();
    } else if (!trim_counts(kept)) {
      continue;
    }
    const std::ptrdiff_t skipped = first - all.begin();
    waveform.first_sample += skipped;
    waveform.sample_count = static_cast<std::int32_t>(end - first);
    waveform.origin = waveform.origin + static_cast<double>(skipped) * waveform.step;
    waveform.first_time_ns += static_cast<double>(skipped) * waveform.sample_ns;
  }
}

}  // namespace echoform
