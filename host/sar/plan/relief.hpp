#pragma once

#include <memory>
#include <vector>

#include "host/sar/plan/terrain.hpp"
#include "kernels/runtime/cpu/large_array.hpp"

namespace echoform {

/// A surface together with the arrays that it points to.
struct ReliefSurface {
  Surface surface;
  TerrainGaps gaps;
  std::vector<double, LargeAllocator<double>> heights_m;
  std::vector<PulseSpan, LargeAllocator<PulseSpan>> dwells;
};

/// What differs from pixel to pixel, and so is made a strip at a time: heights and dwells.
class Relief {
 public:
  /// None at all.
  Relief() = default;

  /// The heights alone. A capture that is `on_earth` needs them above the ellipsoid.
  Relief(const SarSettings& settings, bool on_earth, int threads, SarReport& report);

  /// The same heights, with these dwells.
  [[nodiscard]] Relief with_dwell(std::function<PulseSpan(Vec3d)> dwell) const;

  [[nodiscard]] const Terrain* terrain() const { return terrain_.get(); }
  [[nodiscard]] std::int64_t bytes_per_pixel() const { return (terrain_ ? 8 : 0) + (dwell_ ? 8 : 0); }

  /// `level` is any part of a job's surface, or another grid within it.
  [[nodiscard]] ReliefSurface raise(const Surface& level) const;

 private:
  std::shared_ptr<const Terrain> terrain_;
  std::function<PulseSpan(Vec3d)> dwell_;
  int threads_ = 1;
};

}  // namespace echoform
