// An azimuth window that each pixel lays over its own pulses.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/host_device.hpp"
#include "echoform/pulses.hpp"

namespace echoform {

/// Straight lines between so many values follow a smooth window to 1e-7.
constexpr int taper_steps = 4096;

struct alignas(8) TaperStep {
  float value, rise;
};

/// Pulse n of a dwell of `count` has the weight at u = (2 n - count) / (count + extra_pulses), or if alone at
/// 0.
struct Taper {
  std::vector<TaperStep> steps;  // taper_steps + 1 of them, for |u| from 0 to 1
  float extra_pulses = 0;
  bool level = true;  // all weights are 1

  [[nodiscard]] double at(double u) const {
    const double place = std::min(std::abs(u), 1.0) * taper_steps;
    const auto step = static_cast<int>(place);
    return steps[step].value + steps[step].rise * (place - step);
  }
};

/// A pixel uses pulse n where -half_count <= n - centre < half_count, and then u = (n - centre) scale.
struct PixelDwell {
  float centre, half_count, scale;

  /// Pulses count from `base`, which keeps every half exact in a float. The window is laid over `stretch`
  /// times the dwell.
  ECHOFORM_HD static PixelDwell of(PulseSpan span, std::int32_t base, float extra_pulses, float stretch) {
    const auto count = static_cast<float>(span.count);
    return {static_cast<float>(span.first - base) + count / 2, stretch * count / 2,
            span.count > 1 ? 2 / (stretch * (count + extra_pulses)) : 0};
  }
};

}  // namespace echoform
