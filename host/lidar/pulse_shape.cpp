#include "host/lidar/pulse_shape.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/table.hpp"
#include "kernels/lidar/detection.hpp"

namespace echoform {
namespace {

constexpr int table_columns = PulseTable::columns;
constexpr int peak_column = -PulseTable::first_x * PulseTable::columns_per_x;

// Cubic, between evenly spaced values. NaN beyond their ends.
float value_between(std::span<const float> values, float place) {
  const auto last = static_cast<int>(values.size()) - 1;
  if (!(place >= 0 && place <= static_cast<float>(last))) return NAN;
  const auto i = static_cast<int>(place);
  const auto at = [&](int k) { return values[std::clamp(i + k, 0, last)]; };
  const float t = place - static_cast<float>(i);
  return at(0) +
         t / 2 *
             (at(1) - at(-1) +
              t * (2 * at(-1) - 5 * at(0) + 4 * at(1) - at(2) + t * (3 * (at(0) - at(1)) + at(2) - at(-1))));
}

// Where values first fall below half of the top, on one side of it.
std::optional<float> half_height(std::span<const float> values, int top, int step, float level) {
  for (int i = top + step; i >= 0 && i < std::ssize(values); i += step) {
    if (values[i] < level)
      return static_cast<float>(i) -
             static_cast<float>(step) * (level - values[i]) / (values[i - step] - values[i]);
  }
  return std::nullopt;
}

// From evenly spaced values with no background.
std::optional<PulseShape> normalised(std::span<const float> values, float step_ns) {
  const auto top = static_cast<int>(std::ranges::max_element(values) - values.begin());
  const auto rising = half_height(values, top, -1, values[top] / 2);
  const auto falling = half_height(values, top, 1, values[top] / 2);
  if (!(values[top] > 0) || !rising || !falling) return std::nullopt;
  const float sigma = (*falling - *rising) / fwhm_per_sigma;
  // Noise moves the highest value, so the peak is taken as the middle of the top.
  float sum = 0;
  float moment = 0;
  for (auto i = static_cast<int>(*rising); i <= static_cast<int>(*falling); ++i) {
    const float above = std::max(values[i] - 0.93F * values[top], 0.0F);
    sum += above;
    moment += above * static_cast<float>(i - top);
  }
  PulseShape shape{(*falling - *rising) * step_ns, std::vector<float>(table_columns)};
  for (int column = 0; column < table_columns; ++column) {
    const float value =
        value_between(values, static_cast<float>(top) + moment / sum + PulseTable::x_of(column) * sigma);
    shape.values[column] = std::isnan(value) ? 0 : value / values[top];
  }
  return shape;
}

// A pulse has nothing before its foot, and no second peak of its own. Its tail ends where it is lost in
// noise.
void cut_to_pulse(PulseShape& shape) {
  std::vector<float>& values = shape.values;
  int foot = peak_column - PulseTable::columns_per_x;
  while (foot > 0 && values[foot] > 0 && (values[foot] > 0.1F || values[foot - 1] < values[foot] + 0.001F))
    --foot;
  std::fill(values.begin(), values.begin() + foot + 1, 0);

  constexpr float largest_ring = 0.1F;
  const float faint = std::max(0.004F, 2 * shape.error);
  int end = peak_column;
  for (int column = peak_column, dip = column; column < table_columns; ++column) {
    if (values[column] < values[dip]) dip = column;
    if (values[column] > values[dip] + largest_ring) {
      end = std::min(end, dip);
      break;
    }
    // After a long silence, what comes is another return.
    if (column > end + 6 * PulseTable::columns_per_x) break;
    if (std::abs(values[column]) > faint) end = column;
  }
  const float last = values[end];
  for (int column = end; column < table_columns; ++column) {
    const float x = static_cast<float>(column - end) / PulseTable::columns_per_x;
    values[column] = x < 2 ? last * (1 - x / 2) * (1 - x / 2) : 0;
  }
}

float median_of(std::vector<float> values) {
  std::erase_if(values, [](float value) { return std::isnan(value); });
  if (values.empty()) return 0;
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

float PulseShape::distance(const PulseShape& other) const {
  float most = 0;
  for (int i = 0; i < table_columns; ++i) most = std::max(most, std::abs(values[i] - other.values[i]));
  return most;
}

bool PulseShape::is_gaussian() const {
  // Its peak is known less well than its flanks, so the Gaussian lies between those.
  const float centre = (half_height(values, peak_column, -1, 0.5F).value_or(0) +
                        half_height(values, peak_column, 1, 0.5F).value_or(0)) /
                       2;
  for (int i = 0; i < table_columns; ++i) {
    const float x = (static_cast<float>(i) - centre) / PulseTable::columns_per_x;
    if (std::abs(values[i] - std::exp(-x * x / 2)) > std::max(0.012F, 3 * error)) return false;
  }
  return true;
}

std::optional<StrongPeak> find_strong_peak(const Waveform& waveform, std::span<const float> samples,
                                           float background, float noise) {
  const auto top = static_cast<int>(std::ranges::max_element(samples) - samples.begin());
  const float amplitude = samples[top] - background;
  const bool photons = waveform.unit == SampleUnit::photons;
  if (amplitude < (photons ? 25 + 10 * std::sqrt(std::abs(background)) : 10 * noise)) return std::nullopt;
  if (std::ranges::count(samples, samples[top]) > 2) return std::nullopt;
  const auto rising = half_height(samples, top, -1, background + amplitude / 2);
  const auto falling = half_height(samples, top, 1, background + amplitude / 2);
  if (!rising || !falling) return std::nullopt;
  const float fwhm = *falling - *rising;
  const int first = std::max(static_cast<int>(*rising - 4 * fwhm) - 2, 0);
  const int end = std::min(static_cast<int>(*falling + 13 * fwhm) + 3, static_cast<int>(samples.size()));
  StrongPeak peak{{},
                  (*rising + *falling) / 2 - static_cast<float>(first),
                  amplitude,
                  fwhm * waveform.sample_ns,
                  waveform.sample_ns};
  for (int i = first; i < end; ++i) peak.samples.push_back((samples[i] - background) / amplitude);
  return peak;
}

std::optional<PulseShape> learn_pulse_shape(std::vector<const StrongPeak*> peaks, bool outgoing) {
  constexpr std::size_t fewest = 6;
  if (peaks.size() < fewest) return std::nullopt;
  const auto keep = [&](std::size_t count, const auto& key) {
    std::ranges::stable_sort(peaks, {}, key);
    peaks.resize(std::min(std::max(count, fewest), peaks.size()));
  };
  if (!outgoing) {
    keep(peaks.size() / 2, [](const StrongPeak* peak) { return -peak->amplitude; });
    keep(peaks.size() / 2, &StrongPeak::fwhm_ns);
  }
  std::vector<float> widths_ns(peaks.size());
  std::ranges::transform(peaks, widths_ns.begin(), &StrongPeak::fwhm_ns);
  const float step_ns = median_of(widths_ns) / fwhm_per_sigma / PulseTable::columns_per_x;
  const auto value_of = [&](const StrongPeak* peak, int column) {
    return value_between(peak->samples,
                         peak->centre + static_cast<float>(column - peak_column) * step_ns / peak->sample_ns);
  };

  // The median is blind to second returns. Those that are nearest to it have none, and their mean is
  // smoother.
  std::vector<float> values(table_columns);
  std::vector<float> across(peaks.size());
  for (int column = 0; column < table_columns; ++column) {
    std::ranges::transform(peaks, across.begin(),
                           [&](const StrongPeak* peak) { return value_of(peak, column); });
    values[column] = median_of(across);
  }
  std::map<const StrongPeak*, float> misfit;
  for (const StrongPeak* peak : peaks) {
    for (int column = 0; column < table_columns; column += 4)
      misfit[peak] = std::fmax(misfit[peak], std::abs(value_of(peak, column) - values[column]));
  }
  keep(peaks.size() * 3 / 5, [&](const StrongPeak* peak) { return misfit.at(peak); });
  float error = 0;
  for (int column = 0; column < table_columns; ++column) {
    float count = 0;
    float sum = 0;
    float squares = 0;
    for (const StrongPeak* peak : peaks) {
      const float off = value_of(peak, column) - values[column];
      if (!std::isnan(off)) ++count, sum += off, squares += off * off;
    }
    const bool seen = 2 * count >= static_cast<float>(peaks.size());
    values[column] = seen ? values[column] + sum / count : 0;
    if (seen && column > peak_column + 2 * PulseTable::columns_per_x)
      error = std::max(error, std::sqrt(squares) / count);
  }
  std::optional<PulseShape> shape = normalised(values, step_ns);
  if (!shape) return std::nullopt;
  shape->error = error;
  cut_to_pulse(*shape);
  return shape;
}

PulseShape read_pulse_shape(const std::filesystem::path& csv) {
  io::InputFile file(csv);
  const io::Table table =
      io::read_table(file.read_all(4 << 20), file.name(),
                     {{"time_ns", "time", "t_ns", "t", "ns"}, {"amplitude", "value", "counts", "power"}});
  const std::vector<double>& times_ns = table.columns[0];
  const std::vector<double>& amplitudes = table.columns[1];
  if (times_ns.size() < 5) throw io::InputError(file.name(), "a pulse needs at least 5 rows");
  for (std::size_t i = 0; i < times_ns.size(); ++i) {
    if ((i > 0 && times_ns[i] <= times_ns[i - 1]) || std::abs(times_ns[i]) > 1e9 ||
        std::abs(amplitudes[i]) > 1e15) {
      throw io::InputError(file.name(), fmt::format("line {}", table.lines[i]),
                           "the time does not rise, or a value is absurd");
    }
  }
  // The lower end is the background. Rows need not be evenly spaced.
  const double background = std::min(amplitudes.front(), amplitudes.back());
  std::vector<float> rows(amplitudes.size());
  std::ranges::transform(amplitudes, rows.begin(),
                         [&](double value) { return static_cast<float>(value - background); });
  std::vector<float> even(16 * rows.size());
  const double step_ns = (times_ns.back() - times_ns.front()) / static_cast<double>(even.size());
  for (std::size_t i = 0, row = 0; i < even.size(); ++i) {
    const double time_ns = times_ns.front() + static_cast<double>(i) * step_ns;
    while (row + 2 < rows.size() && times_ns[row + 1] < time_ns) ++row;
    const double share =
        std::clamp((time_ns - times_ns[row]) / (times_ns[row + 1] - times_ns[row]), 0.0, 1.0);
    even[i] = value_between(rows, static_cast<float>(static_cast<double>(row) + share));
  }
  const std::optional<PulseShape> shape = normalised(even, static_cast<float>(step_ns));
  if (!shape || !(shape->fwhm_ns > 1e-6F))
    throw io::InputError(file.name(), "the pulse does not fall to half of its peak on both sides");
  return *shape;
}

}  // namespace echoform
