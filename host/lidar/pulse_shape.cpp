#include "host/lidar/pulse_shape.hpp"

#include <algorithm>
#include <cmath>

#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/table.hpp"
#include "kernels/lidar/detection.hpp"

namespace echoform {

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

std::optional<float> crossing(std::span<const float> values, int top, int step, float level) {
  for (int i = top + step; i >= 0 && i < std::ssize(values); i += step) {
    if (values[i] < level)
      return static_cast<float>(i) -
             static_cast<float>(step) * (level - values[i]) / (values[i - step] - values[i]);
  }
  return std::nullopt;
}

std::optional<PulseShape> shape_of(std::span<const float> values, float step_ns) {
  const auto top = static_cast<int>(std::ranges::max_element(values) - values.begin());
  const auto rising = crossing(values, top, -1, values[top] / 2);
  const auto falling = crossing(values, top, 1, values[top] / 2);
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
  PulseShape shape{(*falling - *rising) * step_ns, std::vector<float>(PulseTable::columns)};
  for (int column = 0; column < PulseTable::columns; ++column) {
    const float value =
        value_between(values, static_cast<float>(top) + moment / sum + PulseTable::x_of(column) * sigma);
    shape.values[column] = std::isnan(value) ? 0 : value / values[top];
  }
  return shape;
}

float PulseShape::at(float x) const {
  const float column = PulseTable::column_of(x);
  if (!(column > 0 && column < PulseTable::columns - 1)) return 0;
  const auto i = static_cast<std::size_t>(column);
  return std::lerp(values[i], values[i + 1], column - static_cast<float>(i));
}

float PulseShape::distance(const PulseShape& other) const {
  float most = 0;
  for (int i = 0; i < PulseTable::columns; ++i) most = std::max(most, std::abs(values[i] - other.values[i]));
  return most;
}

bool PulseShape::is_gaussian() const {
  // Its peak is known less well than its flanks, so the Gaussian lies between those.
  const float centre = (crossing(values, peak_column, -1, 0.5F).value_or(0) +
                        crossing(values, peak_column, 1, 0.5F).value_or(0)) /
                       2;
  // Within its lobe, interpolating between samples errs by as much as the doubt that a Gaussian has too.
  for (int i = 0; i < PulseTable::columns; ++i) {
    const float x = PulseTable::x_of(i) - (centre - peak_column) / PulseTable::columns_per_x;
    const float allowed = std::abs(x) < 2 * shape_doubt_width ? 1.2F * least_shape_doubt : 2 * faint;
    if (std::abs(values[i] - std::exp(-x * x / 2)) > std::max(allowed, 4 * error)) return false;
  }
  return true;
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
  // The end further from the peak's level is the background. Rows need not be evenly spaced.
  const double low_end = std::min(amplitudes.front(), amplitudes.back());
  const double high_end = std::max(amplitudes.front(), amplitudes.back());
  const auto [lowest, highest] = std::ranges::minmax(amplitudes);
  const bool points_down = low_end - lowest > highest - high_end;
  std::vector<float> rows(amplitudes.size());
  std::ranges::transform(amplitudes, rows.begin(), [&](double value) {
    return static_cast<float>(points_down ? high_end - value : value - low_end);
  });
  std::vector<float> even(16 * rows.size());
  const double step_ns = (times_ns.back() - times_ns.front()) / static_cast<double>(even.size());
  for (std::size_t i = 0, row = 0; i < even.size(); ++i) {
    const double time_ns = times_ns.front() + static_cast<double>(i) * step_ns;
    while (row + 2 < rows.size() && times_ns[row + 1] < time_ns) ++row;
    const double share =
        std::clamp((time_ns - times_ns[row]) / (times_ns[row + 1] - times_ns[row]), 0.0, 1.0);
    even[i] = value_between(rows, static_cast<float>(static_cast<double>(row) + share));
  }
  const std::optional<PulseShape> shape = shape_of(even, static_cast<float>(step_ns));
  if (!shape || !(shape->fwhm_ns > 1e-6F))
    throw io::InputError(file.name(), "the pulse does not fall to half of its peak on both sides");
  return *shape;
}

}  // namespace echoform
