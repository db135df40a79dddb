#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <vector>

#include "base/waveforms.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

/// The bounds of any number of points, and an even sample of them in bounded memory.
class PointSample {
 public:
  void add(std::span<const LidarPoint> points);

  [[nodiscard]] std::int64_t count() const { return count_; }
  [[nodiscard]] const Box& bounds() const { return bounds_; }
  [[nodiscard]] const std::vector<Vec3d>& positions() const { return positions_; }

  /// The mean distance between the sampled points, over the area that they cover.
  [[nodiscard]] double spacing() const;

 private:
  std::vector<Vec3d> positions_;
  Box bounds_;
  std::int64_t count_ = 0;
  unsigned thinning_ = 1;  // one point in so many is kept
  std::minstd_rand random_;
};

}  // namespace echoform
