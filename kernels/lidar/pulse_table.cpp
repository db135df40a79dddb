#include "kernels/lidar/pulse_table.hpp"

#include <algorithm>

namespace echoform {
namespace {

constexpr int last_value = PulseTable::columns - 3;

float span_of(int column) { return (PulseTable::x_of(column + 1) - PulseTable::x_of(column - 1)) / 2; }

void widen(const PulseTable& table, float widening, PulseTable::Row& values) {
  // The widening's Gaussian, in steps so fine that the nearest will do.
  constexpr int steps_per_sigma = 1024, reach_sigmas = 5;
  static const std::vector<float> bell = [] {
    std::vector<float> steps(std::size_t{reach_sigmas} * steps_per_sigma);
    for (int i = 0; i < std::ssize(steps); ++i)
      steps[i] = std::exp(-0.5F * static_cast<float>(i * i) / (steps_per_sigma * steps_per_sigma));
    return steps;
  }();
  const float sigma = std::sqrt(widening * widening - 1);
  for (int column = 1; column <= last_value; ++column) {
    const float x = PulseTable::x_of(column) * widening;
    const float end_x = std::min(x + (reach_sigmas - 0.1F) * sigma, table.end_x);
    const auto first = static_cast<int>(PulseTable::column_of(x - (reach_sigmas - 0.1F) * sigma)) + 1;
    for (int i = std::max(first, 1); PulseTable::x_of(i) < end_x; ++i) {
      const float steps = std::abs(x - PulseTable::x_of(i)) * steps_per_sigma / sigma;
      values[column] += table.values[0][i] * span_of(i) * bell[static_cast<std::size_t>(steps)];
    }
  }
}

}  // namespace

PulseTable make_pulse_table(const std::vector<float>& pulse, const std::vector<float>& doubts) {
  PulseTable table{};
  for (int column = 1; column <= last_value; ++column) {
    const float x = PulseTable::x_of(column) / shape_doubt_width;
    const float least_doubt = std::abs(x) < 5 ? least_shape_doubt * std::exp(-x * x / 2) : 0;
    table.values[0][column] = pulse[column];
    table.undershoot = std::max(table.undershoot, -pulse[column]);
    table.doubts[column] = std::hypot(doubts[column], least_doubt);
    if (pulse[column] != 0 || table.doubts[column] != 0) table.end_x = PulseTable::x_of(column + 1);
  }
  for (int row = 0; row < PulseTable::rows; ++row) {
    auto& values = table.values[row];
    if (row > 0) widen(table, std::exp(static_cast<float>(row) * PulseTable::log_row_ratio), values);
    const auto top = std::ranges::max_element(values);
    const float peak = *top;
    table.peak_xs[row] = PulseTable::x_of(static_cast<int>(top - values.begin()));
    for (int column = 1; column <= last_value; ++column) {
      values[column] = std::abs(values[column]) < 1e-6F * peak ? 0 : values[column] / peak;
      table.areas[row] += values[column] * span_of(column);
    }
  }
  return table;
}

}  // namespace echoform
