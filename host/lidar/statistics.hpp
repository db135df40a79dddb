// The robust statistics that the survey of an instrument shares.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace echoform {

/// A normal distribution's standard deviation over its median absolute deviation.
constexpr float deviation_per_mad = 1.4826F;

/// NaNs are left out, and nothing gives 0.
inline float quantile_of(std::vector<float> values, double share) {
  std::erase_if(values, [](float value) { return std::isnan(value); });
  if (values.empty()) return 0;
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

inline float median_of(std::vector<float> values) { return quantile_of(std::move(values), 0.5); }

/// A standard deviation about `centre` that is blind to outliers.
inline float deviation_of(std::vector<float> values, float centre) {
  for (float& value : values) value = std::abs(value - centre);
  return deviation_per_mad * median_of(std::move(values));
}

/// The middle of the narrowest cluster of widths. Slopes and overlaps only ever widen a return, so that is
/// the pulse's own, even if nine returns in ten are wider.
inline float narrowest_mode(std::vector<float> widths) {
  constexpr float cluster_width = 1.08F;
  std::ranges::sort(widths);
  // A few may be glitches.
  float mode = widths[std::min(std::max<std::size_t>(widths.size() / 20, 2), (widths.size() - 1) / 2)];
  for (int round = 0; round < 8; ++round)
    mode = widths[(std::ranges::upper_bound(widths, cluster_width * mode) - widths.begin()) / 2];
  return mode;
}

}  // namespace echoform
