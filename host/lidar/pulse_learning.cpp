#include "host/lidar/pulse_learning.hpp"

#include "host/lidar/statistics.hpp"
#include "kernels/lidar/detection.hpp"

namespace echoform {
namespace {

constexpr std::size_t fewest_peaks = 6, most_peaks = 300;
// Returns up to the first widening show the usual pulse. Beyond the second, they show their target as much.
constexpr float usual_widening = 1.05F, widest_hard_return = 1.15F;
// A second return within this of a peak, in sigmas, would spoil the pulse's own lobe and ring.
constexpr float near_first_x = -4, near_last_x = 10;

float value_at(const StrongPeak& peak, float offset_ns) {
  return (value_between(peak.samples, peak.centre + offset_ns / peak.sample_ns) - peak.background) /
         peak.amplitude;
}

std::vector<float> each(const std::vector<StrongPeak>& peaks, const auto& value_of) {
  std::vector<float> values(peaks.size());
  std::ranges::transform(peaks, values.begin(),
                         [&](const StrongPeak& peak) { return std::invoke(value_of, peak); });
  return values;
}

float sigma_ns_of(const std::vector<StrongPeak>& peaks) {
  return median_of(each(peaks, &StrongPeak::fwhm_ns)) / fwhm_per_sigma;
}

// Never fewer than `fewest`.
void keep_up_to(std::vector<StrongPeak>& peaks, float StrongPeak::*value, float limit, std::size_t fewest) {
  const double share =
      (static_cast<double>(std::min(fewest, peaks.size())) - 0.5) / static_cast<double>(peaks.size());
  limit = std::max(limit, quantile_of(each(peaks, value), share));
  std::erase_if(peaks, [&](const StrongPeak& peak) { return peak.*value > limit; });
}

// Second returns only ever add, so the peaks that rise least above the lowest fifth have none. That start
// grows to all that keep within the scatter of those already kept.
void keep_lone(std::vector<StrongPeak>& peaks) {
  constexpr float outlying_deviations = 4.5F;
  const float sigma_ns = sigma_ns_of(peaks);
  std::vector<std::vector<float>> columns;
  for (int half_x = static_cast<int>(2 * near_first_x); half_x <= static_cast<int>(2 * near_last_x);
       ++half_x) {
    columns.push_back(each(peaks, [&](const StrongPeak& peak) {
      return value_at(peak, static_cast<float>(half_x) / 2 * sigma_ns);
    }));
  }
  std::vector<float> scores(peaks.size());
  for (const std::vector<float>& column : columns) {
    const float low = quantile_of(column, 0.2);
    for (std::size_t i = 0; i < peaks.size(); ++i) scores[i] = std::fmax(scores[i], column[i] - low);
  }
  const double fewest_share = (fewest_peaks - 0.5) / static_cast<double>(peaks.size());
  float limit = quantile_of(scores, std::max(0.25, fewest_share));
  for (int round = 0; round < 3; ++round) {
    std::vector<float> deviations(peaks.size());
    for (const std::vector<float>& column : columns) {
      std::vector<float> kept;
      for (std::size_t i = 0; i < peaks.size(); ++i) {
        if (scores[i] <= limit) kept.push_back(column[i]);
      }
      const float middle = median_of(kept);
      const float scatter = deviation_of(kept, middle);
      for (std::size_t i = 0; i < peaks.size(); ++i)
        deviations[i] = std::fmax(deviations[i], (column[i] - middle) / std::max(scatter, peaks[i].noise));
    }
    scores = deviations;
    limit = std::max(outlying_deviations, quantile_of(scores, fewest_share));
  }
  std::vector<StrongPeak> lone;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    if (scores[i] <= limit) lone.push_back(peaks[i]);
  }
  peaks = std::move(lone);
}

struct Mean {
  float value = 0, error = 0;
};

// Without outliers, which are the other returns of some waveforms. 0 unless half of the records come so far.
Mean robust_mean(std::vector<float> values) {
  const std::size_t all = values.size();
  std::erase_if(values, [](float value) { return std::isnan(value); });
  if (2 * values.size() < all) return {};
  const float middle = median_of(values);
  const float scatter = deviation_of(values, middle);
  float count = 0;
  float sum = 0;
  for (const float value : values) {
    if (std::abs(value - middle) <= 3 * scatter) ++count, sum += value - middle;
  }
  return {middle + sum / count, scatter / std::sqrt(count)};
}

// A pulse has nothing before its foot, and no second peak of its own. Its tail ends where it is lost in
// noise.
void cut_to_pulse(PulseShape& shape, float tail_error) {
  std::vector<float>& values = shape.values;
  int foot = peak_column - PulseTable::columns_per_x;
  while (foot > 0 && values[foot] > 0 && (values[foot] > 0.1F || values[foot - 1] < values[foot] + 0.001F))
    --foot;
  std::fill(values.begin(), values.begin() + foot + 1, 0);

  // A greater rise, or anything after so long a silence, is another return.
  constexpr float largest_ring = 0.1F, longest_silence_x = 6;
  const float faint = std::max(shape.faint, 3 * tail_error);
  int end = peak_column;
  for (int column = peak_column, dip = column; column < PulseTable::columns; ++column) {
    if (values[column] < values[dip]) dip = column;
    if (values[column] > std::max(values[dip], 0.0F) + largest_ring) {
      end = std::min(end, dip);
      break;
    }
    if (PulseTable::x_of(column) > PulseTable::x_of(end) + longest_silence_x) break;
    if (std::abs(values[column]) > faint) end = column;
  }
  // It fades over a stretch in keeping with its length.
  const float last = values[end];
  const float fading_x = std::max(2.0F, PulseTable::x_of(end) / 2);
  for (int column = end; column < PulseTable::columns; ++column) {
    const float left = std::max(1 - (PulseTable::x_of(column) - PulseTable::x_of(end)) / fading_x, 0.0F);
    values[column] = last * left * left;
  }
}

// What is left of a peak when the shape, moved, scaled and stretched to suit it, is taken away. That is what
// the detector's fit would leave. Returns it for the samples from `first` on, and where x = 0 lies in them.
struct Leftover {
  std::vector<float> values;
  float centre;
};

Leftover leftover_of(const PulseShape& shape, const StrongPeak& peak, float last_x) {
  const float nominal = shape.fwhm_ns / fwhm_per_sigma / peak.sample_ns;
  const int first = std::max(static_cast<int>(peak.centre + (PulseTable::first_x - 3) * nominal), 0);
  const int end = std::min(static_cast<int>(peak.centre + (last_x + 3) * nominal) + 2,
                           static_cast<int>(peak.samples.size()));
  Leftover left{std::vector<float>(end - first), peak.centre - static_cast<float>(first)};
  float amplitude = 1;
  float sigma = nominal;
  const auto x_at = [&](int i) { return (static_cast<float>(i) - left.centre) / sigma; };
  const auto residual_at = [&](int i) {
    return (peak.samples[first + i] - peak.background) / peak.amplitude - amplitude * shape.at(x_at(i));
  };
  // One parameter at a time, as the three are nearly independent.
  for (int step = 0; step < 18; ++step) {
    float slope = 0;
    float curvature = 1e-12F;
    for (int i = 0; i < end - first && x_at(i) < 4; ++i) {
      const float x = x_at(i);
      const float fall = amplitude * (shape.at(x - 0.1F) - shape.at(x + 0.1F)) / (0.2F * sigma);
      const float change = step % 3 == 0 ? fall : (step % 3 == 1 ? shape.at(x) : fall * x);
      slope += change * residual_at(i), curvature += change * change;
    }
    const float move = std::clamp(slope / curvature, -0.3F * nominal, 0.3F * nominal);
    if (step % 3 == 0) left.centre += move;
    if (step % 3 == 1) amplitude = std::clamp(amplitude + move, 0.5F, 2.0F);
    if (step % 3 == 2) sigma = std::clamp(sigma + move, 0.7F * nominal, 1.4F * nominal);
  }
  for (int i = 0; i < end - first; ++i) left.values[i] = residual_at(i);
  return left;
}

// After the detector's filter. NaN beyond the record.
float filtered_at(const Leftover& left, float x, float sigma) {
  const float place = left.centre + x * sigma;
  if (place < 0 || place > static_cast<float>(left.values.size() - 1)) return NAN;
  float sum = 0;
  float weights = 1e-12F;
  const int end = std::min(static_cast<int>(place + 2.5F * sigma) + 2, static_cast<int>(left.values.size()));
  for (int i = std::max(static_cast<int>(place - 2.5F * sigma), 0); i < end; ++i) {
    const float distance = (static_cast<float>(i) - place) / sigma;
    const float weight = std::exp(-distance * distance / 2);
    sum += weight * left.values[i], weights += weight;
  }
  return sum / weights;
}

// The rms of what is left of the peaks beyond their noise, at each whole x from a table's first.
std::vector<float> strays_by_x(const PulseShape& shape, std::vector<StrongPeak> peaks) {
  int last = PulseTable::columns - 1;
  while (last > peak_column && shape.values[last] == 0) --last;
  const float last_x = std::max(PulseTable::x_of(last), near_last_x);
  std::erase_if(peaks, [&](const StrongPeak& peak) {
    return !(std::abs(std::log2(peak.fwhm_ns / shape.fwhm_ns)) < 1);
  });
  peaks.resize(std::min(peaks.size(), most_peaks / 2));
  std::vector<Leftover> leftovers;
  leftovers.reserve(peaks.size());
  for (const StrongPeak& peak : peaks) leftovers.push_back(leftover_of(shape, peak, last_x));

  std::vector<float> by_x;
  for (int whole_x = PulseTable::first_x; static_cast<float>(whole_x) <= last_x; ++whole_x) {
    const auto x = static_cast<float>(whole_x);
    std::vector<float> strays(peaks.size());
    std::vector<float> variances(peaks.size());
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      const float sigma = shape.fwhm_ns / fwhm_per_sigma / peaks[i].sample_ns;
      strays[i] = filtered_at(leftovers[i], x, sigma);
      const float shots =
          peaks[i].photons ? std::max(shape.at(x), 0.0F) / (3.545F * sigma * peaks[i].amplitude) : 0;
      variances[i] = peaks[i].filtered_noise * peaks[i].filtered_noise + shots;
    }
    // The noise's own variance is known from so few only to a quarter, so that much is not counted.
    const auto beyond = std::ranges::count_if(strays, [](float stray) { return std::isnan(stray); });
    const float stray = 2 * beyond > std::ssize(strays) ? 0 : deviation_of(strays, 0);
    by_x.push_back(std::sqrt(std::max(stray * stray - 1.25F * median_of(variances), 0.0F)));
  }
  return by_x;
}

std::vector<float> assumed_doubts(const PulseShape& shape) {
  // A receiver that has not been seen may lengthen the tail by a share, and add a faint one of its own.
  constexpr float tail_share = 0.25F, faint_tail = least_shape_doubt / 2, faint_tail_x = 15;
  std::vector<float> doubts(PulseTable::columns);
  for (int column = peak_column; column < PulseTable::columns; ++column) {
    const float x = PulseTable::x_of(column);
    doubts[column] = std::hypot(tail_share * (shape.values[column] - std::exp(-x * x / 2)),
                                x < faint_tail_x ? faint_tail : 0);
  }
  return doubts;
}

}  // namespace

std::optional<StrongPeak> find_strong_peak(const Waveform& waveform, std::span<const float> samples,
                                           float background, float noise, float filtered_noise) {
  constexpr float least_deviations = 10, least_photons = 25;
  const auto top = static_cast<int>(std::ranges::max_element(samples) - samples.begin());
  const float amplitude = samples[top] - background;
  const bool photons = waveform.unit == SampleUnit::photons;
  if (!(amplitude > least_deviations * noise + (photons ? least_photons : 0))) return std::nullopt;
  if (std::ranges::count(samples, samples[top]) > 2) return std::nullopt;
  const auto rising = crossing(samples, top, -1, background + amplitude / 2);
  const auto falling = crossing(samples, top, 1, background + amplitude / 2);
  if (!rising || !falling) return std::nullopt;
  // A photon counter's flanks have noise of their own.
  const float flank_noise = photons ? std::sqrt(noise * noise + amplitude / 4) : noise;
  return StrongPeak{samples,
                    background,
                    (*rising + *falling) / 2,
                    amplitude,
                    (*falling - *rising) * waveform.sample_ns,
                    waveform.sample_ns,
                    flank_noise / amplitude,
                    filtered_noise / amplitude,
                    photons};
}

LonePeaks find_lone_peaks(const std::vector<StrongPeak>& peaks) {
  if (peaks.size() < fewest_peaks) return {};
  // The width of a peak of 25 times the noise is known to 5%. Weaker ones count only where those are few.
  constexpr float clear_noise = 1.0F / 25;
  constexpr std::size_t enough = 30;
  LonePeaks lone{peaks};
  keep_up_to(lone.usual, &StrongPeak::noise, clear_noise, enough);
  const float mode_ns = narrowest_mode(each(lone.usual, &StrongPeak::fwhm_ns));
  // Between few samples, a width also depends on where the top falls.
  const float samples = mode_ns / peaks.front().sample_ns;
  const float by_sampling = 0.5F / (samples * samples);
  lone.strongest = lone.usual;
  keep_up_to(lone.usual, &StrongPeak::fwhm_ns, mode_ns * (usual_widening + by_sampling), fewest_peaks);
  keep_up_to(lone.strongest, &StrongPeak::fwhm_ns, mode_ns * (widest_hard_return + by_sampling),
             fewest_peaks);
  keep_up_to(lone.strongest, &StrongPeak::noise, 0, std::max(lone.strongest.size() / 20, enough));
  for (std::vector<StrongPeak>* some : {&lone.usual, &lone.strongest}) {
    some->resize(std::min(some->size(), most_peaks));
    keep_lone(*some);
  }
  return lone;
}

std::optional<PulseShape> learn_pulse_shape(const std::vector<StrongPeak>& peaks) {
  if (peaks.size() < fewest_peaks) return std::nullopt;
  const float sigma_ns = sigma_ns_of(peaks);
  // The tail's columns are far apart, so each is the mean of the stretch that it stands for.
  constexpr int fine = PulseTable::columns_per_x / PulseTable::tail_columns_per_x;
  std::vector<float> values;
  float error = 0;
  float tail_error = 0;
  for (int column = 0; column < PulseTable::columns; ++column) {
    const float x = PulseTable::x_of(column);
    const bool in_tail = column > PulseTable::tail_column;
    const Mean mean = robust_mean(each(peaks, [&](const StrongPeak& peak) {
      if (!in_tail) return value_at(peak, x * sigma_ns);
      const auto at = [&](float off) { return value_at(peak, (x + off) * sigma_ns); };
      return (at(-0.6F) + 2 * (at(-0.3F) + at(0) + at(0.3F)) + at(0.6F)) / 8;
    }));
    const float last = values.empty() ? 0 : values.back();
    for (int i = 1; in_tail && i < fine; ++i)
      values.push_back(last + (mean.value - last) * static_cast<float>(i) / fine);
    values.push_back(mean.value);
    if (x > 2 && !in_tail) error = std::max(error, mean.error);
    if (x > near_last_x - 2 && !in_tail) tail_error = std::max(tail_error, mean.error);
  }
  std::optional<PulseShape> shape = shape_of(values, sigma_ns / PulseTable::columns_per_x);
  if (!shape) return std::nullopt;
  shape->error = error;
  shape->faint = quantile_of(each(peaks, &StrongPeak::filtered_noise), 0.1) / 2;
  cut_to_pulse(*shape, tail_error);
  return shape;
}

std::vector<float> measure_doubts(const PulseShape& shape, const LonePeaks& lone) {
  constexpr std::size_t fewest = 12;
  if (lone.usual.size() < fewest ||
      fwhm_per_sigma * sigma_ns_of(lone.usual) > widest_hard_return * shape.fwhm_ns)
    return assumed_doubts(shape);
  std::vector<float> by_x = strays_by_x(shape, lone.usual);
  if (lone.strongest.size() >= fewest) {
    std::ranges::transform(by_x, strays_by_x(shape, lone.strongest), by_x.begin(),
                           [](float a, float b) { return std::max(a, b); });
  }
  std::vector<float> doubts(PulseTable::columns);
  for (int column = 0; column < PulseTable::columns; ++column) {
    const auto i = static_cast<std::size_t>(PulseTable::x_of(column) - PulseTable::first_x);
    if (i + 1 < by_x.size()) doubts[column] = std::max(by_x[i], by_x[i + 1]);
  }
  return doubts;
}

}  // namespace echoform
