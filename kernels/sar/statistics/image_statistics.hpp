#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <cstring>
#include <span>

#include "base/host_device.hpp"

namespace echoform {

/// Levels split each factor of two in power into four, about 0.75 dB each. Level 0 is exactly zero.
constexpr int level_count = 2048;
constexpr int levels_per_octave = 4;
constexpr int level_of_unit_power = level_count / 2;

ECHOFORM_HD double pixel_power(float re, float im) {
  return static_cast<double>(re) * re + static_cast<double>(im) * im;
}

/// Read from the exponent and the first two bits of the mantissa, so that no logarithm is needed.
ECHOFORM_HD int power_level(double power) {
  std::int64_t bits = 0;
  std::memcpy(&bits, &power, sizeof bits);
  const int level = static_cast<int>(bits >> 50) - 1023 * levels_per_octave + level_of_unit_power;
  if (power == 0) return 0;
  return level < 1 ? 1 : (level >= level_count ? level_count - 1 : level);
}

struct ImageStatistics {
  double energy = 0;  // the sum of |pixel|^2
  double peak_power = 0;
  std::int64_t peak_index = 0;  // the first, where several are equal
  std::array<std::int64_t, level_count> level_counts{};

  /// Takes in a later part of the same image, which starts at pixel `first_index`.
  void merge(const ImageStatistics& part, std::int64_t first_index);
};

ImageStatistics measure_image(std::span<const std::complex<float>> pixels, int threads);

}  // namespace echoform
