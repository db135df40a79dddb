#include "host/lidar/usual_levels.hpp"

#include "host/lidar/padding.hpp"
#include "host/lidar/sampling.hpp"
#include "host/lidar/statistics.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"

namespace echoform {
namespace {

// More records would change no statistic here by a percent.
constexpr std::size_t most_records = 3000;
constexpr std::int64_t most_level_samples = 1 << 19;

EndLevel level_of(std::span<const float> run) {
  double sum = 0;
  for (const float value : run) sum += value;
  const double mean = sum / static_cast<double>(run.size());
  double squares = 0;
  for (const float value : run) squares += (value - mean) * (value - mean);
  return {static_cast<float>(mean), static_cast<float>(squares / static_cast<double>(run.size() - 1))};
}

std::span<const Waveform> first_records(const WaveformBlock& channel) {
  const auto end =
      std::ranges::upper_bound(channel.waveforms, most_level_samples, {}, &Waveform::first_sample);
  return std::span(channel.waveforms.begin(), end)
      .first(std::min(static_cast<std::size_t>(end - channel.waveforms.begin()), most_records));
}

// A stretch of a record, as a straight line and the scatter about it.
struct EndStretch {
  float level, scatter;
};

EndStretch stretch_of(std::span<const float> run) {
  const auto [mean, variance] = level_of(run);
  const auto count = static_cast<double>(run.size());
  double moment = 0;
  for (std::size_t i = 0; i < run.size(); ++i)
    moment += (static_cast<double>(i) - (count - 1) / 2) * (run[i] - mean);
  const double on_line = 12 * moment * moment / (count * (count * count - 1));
  return {mean, static_cast<float>(std::max(variance * (count - 1) - on_line, 0.0) / (count - 2))};
}

// How far the first two and the last two stretches of a record differ, in deviations of its filtered noise.
// Returns lie mostly between them, and those that hold one are too rough to count. NaN if fewer than two
// count.
float drift_at_ends(const Waveform& waveform, std::span<const float> samples,
                    const cpu::RecordLevels& levels) {
  constexpr float stretch_sigmas = 8, roughest = 2;
  const auto length = static_cast<std::size_t>(std::max(stretch_sigmas * pulse_sigma(waveform), 8.0F));
  if (samples.size() < 6 * length) return NAN;
  const bool photons = waveform.unit == SampleUnit::photons;
  float lowest = INFINITY;
  float highest = -INFINITY;
  int smooth = 0;
  const auto variance_at = [&](float level) {
    return photons ? std::max(level + waveform.passive, 1.0F) : levels.variance;
  };
  for (const std::size_t first :
       {std::size_t{0}, length, samples.size() - 2 * length, samples.size() - length}) {
    const EndStretch stretch = stretch_of(samples.subspan(first, length));
    if (stretch.scatter > roughest * variance_at(stretch.level)) continue;
    lowest = std::min(lowest, stretch.level), highest = std::max(highest, stretch.level);
    ++smooth;
  }
  const float filtered =
      std::max(variance_at(highest) * levels.tap_squares, photons ? 0 : levels.filtered_variance);
  return smooth < 2 ? NAN : (highest - lowest) / std::sqrt(filtered);
}

// How far a histogram's start stands above its end, in deviations of its filtered noise. The median over many
// records shows a pile-up that is too faint to see in one.
float fall_of(const Waveform& waveform, std::span<const float> samples, const cpu::RecordLevels& levels) {
  const std::size_t length = samples.size() / 8;
  if (waveform.unit != SampleUnit::photons || length < 2) return NAN;
  const float start = level_of(samples.first(length)).background;
  const float end = level_of(samples.last(length)).background;
  return (start - end) / std::sqrt(((start + end) / 2 + waveform.passive) * levels.tap_squares);
}

std::vector<cpu::RecordLevels> levels_of(const WaveformBlock& channel, const UsualLevels& usual) {
  WaveformBlock records;
  for (const Waveform& waveform : first_records(channel)) {
    append_waveform(channel, waveform, records);
    records.waveforms.back().usual = usual;
  }
  return cpu::measure_levels(records, cpu::find_target(""));
}

// The share of the noise that passes the filter. Records in which a weak return has raised it are left out.
// 0 if there is too little noise to tell.
float colour_of(const std::vector<cpu::RecordLevels>& levels) {
  constexpr double least_freedom = 100;
  float colour = 0;
  for (int round = 0; round < 4; ++round) {
    double sum = 0;
    double freedom = 0;
    float white = 1;
    for (const cpu::RecordLevels& record : levels) {
      const float own_freedom = record.quiet_samples * record.tap_squares;
      const float own = record.filtered_variance / record.variance;
      if (!(own_freedom >= 1 && own >= 0) ||
          (round > 0 && own > colour * (1 + 3 * std::sqrt(2 / own_freedom))))
        continue;
      sum += double{own} * own_freedom, freedom += own_freedom;
      white = std::min(white, record.tap_squares);
    }
    if (freedom < least_freedom) return 0;
    colour = std::clamp(static_cast<float>(sum / freedom), white, 1.0F);
  }
  return colour;
}

}  // namespace

EndLevel quieter_end(std::span<const float> samples) {
  if (std::ssize(samples) / 2 < end_samples) return {NAN, NAN};
  const float step = least_step(samples);
  const auto rounded = [&](EndLevel level) {
    return EndLevel{level.background, std::max(level.variance, step * step / 12)};
  };
  const EndLevel first = rounded(level_of(samples.first(end_samples)));
  const EndLevel last = rounded(level_of(samples.last(end_samples)));
  return first.background - last.background > 3 * std::sqrt(last.variance + step * step / 4) ? last : first;
}

UsualLevels levels_at_ends(const WaveformBlock& channel) {
  std::vector<float> backgrounds;
  std::vector<float> variances;
  for (const Waveform& waveform : first_records(channel)) {
    if (waveform.unit == SampleUnit::photons || waveform.sample_count < 2 * end_samples) continue;
    const EndLevel end = quieter_end(samples_of(channel, waveform));
    backgrounds.push_back(end.background);
    variances.push_back(end.variance);
  }
  // Few records do not show their spread, and the few samples of an end may show only a third of smooth
  // noise.
  const float caution = backgrounds.size() < 5 ? 3 : 1;
  const float background = median_of(backgrounds);
  const float spread = deviation_of(backgrounds, background);
  return {background, caution * std::sqrt(median_of(variances) + spread * spread)};
}

bool background_drifts(const WaveformBlock& channel) {
  // Noise alone parts the stretches by so much in under 1% of the records.
  constexpr float drifting_deviations = 3;
  // A few records may have a wide return at an end.
  constexpr double drifting_share = 0.25;
  const std::vector<cpu::RecordLevels> levels = levels_of(channel, {});
  std::vector<float> drifts(levels.size());
  std::vector<float> falls(levels.size());
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const std::span<const float> samples = samples_of(channel, channel.waveforms[i]);
    drifts[i] = drift_at_ends(channel.waveforms[i], samples, levels[i]);
    falls[i] = fall_of(channel.waveforms[i], samples, levels[i]);
  }
  // A fall of one deviation already brings ten times the false returns. One of many is an early return.
  constexpr std::size_t fewest_records = 10;
  const float fall = falls.size() < fewest_records ? 0 : median_of(falls);
  return quantile_of(drifts, 1 - drifting_share) > drifting_deviations ||
         (fall > 0.75F && fall < 2 * drifting_deviations);
}

void measure_noise(const WaveformBlock& channel, UsualLevels& usual) {
  if (channel.waveforms.empty() || channel.waveforms.front().unit == SampleUnit::photons) return;
  // Once the colour is known, weaker returns can be told from the noise, and so it is measured again.
  std::vector<cpu::RecordLevels> levels;
  for (int round = usual.colour > 0 ? 1 : 0; round < 2; ++round) {
    levels = levels_of(channel, usual);
    usual.colour = colour_of(levels);
    if (usual.colour == 0) return;
  }
  std::vector<float> logs;
  std::vector<float> weights;
  for (const cpu::RecordLevels& record : levels) {
    const float weight = record.quiet_samples * record.tap_squares / usual.colour;
    if (weight < 2 || record.variance == 0) continue;
    // The median of a measured variance lies below the true one, by Wilson and Hilferty's formula.
    logs.push_back(std::log(record.variance) - 3 * std::log(1 - 2 / (9 * weight)));
    weights.push_back(weight);
  }
  if (logs.empty()) return void(usual.colour = 0);
  // The logarithm of a variance from n samples itself has a variance of 2 / n. Any more spread than that is
  // the records' own. They are never taken to agree to better than 5% in their noise.
  constexpr float least_spread = 0.1F;
  const float middle = median_of(logs);
  const float spread = deviation_of(logs, middle);
  const float own_weight = median_of(weights);
  usual.variance = std::exp(middle);
  usual.weight = std::min(2 / std::max(spread * spread - 2 / own_weight, least_spread * least_spread),
                          own_weight * static_cast<float>(logs.size() - 1) + 1);
}

}  // namespace echoform
