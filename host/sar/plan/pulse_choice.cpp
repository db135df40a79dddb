#include "host/sar/plan/pulse_choice.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace echoform {

PulseSpan chosen_pulses(const Capture& capture, const std::optional<PulseRange>& range) {
  const std::int64_t total = std::ssize(capture.pulses);
  const std::int64_t first = range ? range->first : 0;
  const std::int64_t last = range ? range->last.value_or(total - 1) : total - 1;
  if (std::max(first, last) >= total) {
    throw Error(fmt::format("{}: --pulses: there is no pulse {}; they run from 0 to {}", capture.name,
                            std::max(first, last), total - 1));
  }
  return {static_cast<std::int32_t>(first), static_cast<std::int32_t>(last + 1 - first)};
}

std::function<PulseSpan(Vec3d)> chosen_dwell(const Capture& capture, const std::optional<PulseRange>& range) {
  if (!capture.dwell) return {};
  return [&dwell = capture.dwell, chosen = chosen_pulses(capture, range)](Vec3d point_m) {
    const PulseSpan span = dwell(point_m);
    const std::int32_t end = chosen.first + chosen.count;
    const std::int32_t first = std::clamp(span.first, chosen.first, end);
    return PulseSpan{
        first, static_cast<std::int32_t>(
                   std::clamp<std::int64_t>(std::int64_t{span.first} + span.count, first, end) - first)};
  };
}

}  // namespace echoform
