#include "host/lidar/channels.hpp"

#include <algorithm>
#include <span>
#include <tuple>

#include "kernels/lidar/detection.hpp"

namespace echoform {

void merge_channels(std::vector<LidarPoint>& points, ReturnChoice choice) {
  std::vector<LidarPoint> kept;
  auto out = points.begin();
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first, points.end(),
                                  [&](const LidarPoint& p) { return p.shot.pulse != first->shot.pulse; });
    // Whole returns come first, and then the stronger.
    std::sort(first, end, [](const LidarPoint& a, const LidarPoint& b) {
      const auto rank = [](const LidarPoint& p) {
        return std::tuple(p.status == FitStatus::clipped || p.status == FitStatus::truncated, -p.amplitude,
                          p.time_ns);
      };
      return rank(a) < rank(b);
    });
    kept.clear();
    for (const LidarPoint& point : std::span(first, end)) {
      const bool seen = std::ranges::any_of(kept, [&](const LidarPoint& other) {
        return (other.shot.pixel_x != point.shot.pixel_x || other.shot.pixel_y != point.shot.pixel_y) &&
               std::abs(other.time_ns - point.time_ns) < 0.75F * std::max(other.width_ns, point.width_ns);
      });
      if (!seen) kept.push_back(point);
    }
    std::ranges::sort(kept, {}, &LidarPoint::time_ns);
    const bool cut = kept.size() > max_returns || std::ranges::any_of(kept, &LidarPoint::cut);
    // As in the detector, the weakest go, but never the first or the last.
    while (kept.size() > max_returns)
      kept.erase(std::ranges::min_element(kept.begin() + 1, kept.end() - 1, {}, &LidarPoint::amplitude));
    const EchoRange chosen = chosen_echoes(choice, static_cast<int>(kept.size()));
    first = end;
    for (int i = chosen.first; i < chosen.end; ++i, ++out) {
      *out = kept[i];
      out->cut = cut;
      out->return_number = static_cast<std::uint8_t>(i + 1);
      out->return_count = static_cast<std::uint8_t>(kept.size());
    }
  }
  points.erase(out, points.end());
}

}  // namespace echoform
