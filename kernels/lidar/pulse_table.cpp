#include "kernels/lidar/pulse_table.hpp"

#include <algorithm>
#include <numeric>

namespace echoform {

PulseTable make_pulse_table(const std::vector<float>& pulse) {
  PulseTable table{};
  for (int column = 1; column < PulseTable::columns - 2; ++column) {
    table.values[0][column] = pulse[column];
    if (pulse[column] != 0) table.end_x = PulseTable::x_of(column + 1);
  }
  // The widening's Gaussian, in steps so fine that the nearest will do.
  constexpr int steps_per_sigma = 1024;
  std::vector<float> bell(std::size_t{5} * steps_per_sigma);
  for (int i = 0; i < std::ssize(bell); ++i)
    bell[i] = std::exp(-0.5F * static_cast<float>(i * i) / (steps_per_sigma * steps_per_sigma));
  for (int row = 0; row < PulseTable::rows; ++row) {
    const float widening = std::exp(static_cast<float>(row) * PulseTable::log_row_ratio);
    const float steps_per_x = steps_per_sigma / std::sqrt(std::max(widening * widening - 1, 1e-6F));
    auto& values = table.values[row];
    for (int column = 1; row > 0 && column < PulseTable::columns - 2; ++column) {
      for (int i = 0; PulseTable::x_of(i) < table.end_x; i += 2) {
        const float steps = std::abs(PulseTable::x_of(column) * widening - PulseTable::x_of(i)) * steps_per_x;
        if (steps < 4.9F * steps_per_sigma)
          values[column] += pulse[i] * bell[static_cast<std::size_t>(steps)];
      }
    }
    const float peak = std::ranges::max(values);
    for (float& value : values) value = std::abs(value) < 1e-6F * peak ? 0 : value / peak;
    table.areas[row] = std::accumulate(values.begin(), values.end(), 0.0F) / PulseTable::columns_per_x;
  }
  return table;
}

}  // namespace echoform
