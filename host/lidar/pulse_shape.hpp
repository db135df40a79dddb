// The shape of an instrument's pulse.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "kernels/lidar/pulse_table.hpp"

namespace echoform {

/// The column of a PulseTable at x = 0.
constexpr int peak_column = -PulseTable::first_x * PulseTable::columns_per_x;

struct PulseShape {
  float fwhm_ns = 0;
  std::vector<float> values;  // at the columns of a PulseTable, with its peak of 1 at x = 0
  float error = 0;            // the largest standard error of a value
  float faint = 0;            // a value below this is lost in the noise, even behind a strong return

  [[nodiscard]] float at(float x) const;
  /// The largest difference from another, once both have the same width.
  [[nodiscard]] float distance(const PulseShape& other) const;
  [[nodiscard]] bool is_gaussian() const;
};

/// Cubic, between evenly spaced values. NaN beyond their ends.
float value_between(std::span<const float> values, float place);

/// Where values first fall below `level`, going from `top` in the direction of `step`.
std::optional<float> crossing(std::span<const float> values, int top, int step, float level);

/// From evenly spaced values with no background. Nothing unless they fall to half on both sides.
std::optional<PulseShape> shape_of(std::span<const float> values, float step_ns);

/// A pulse that points down, as many photodetectors give it, is turned up.
PulseShape read_pulse_shape(const std::filesystem::path& csv);

}  // namespace echoform
