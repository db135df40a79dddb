#pragma once

#include <array>
#include <optional>

#include "kernels/sar/surface.hpp"

namespace echoform {

/// How the path through a point grows as that point moves.
Vec3d path_slope(const Pulse& pulse, Vec3d point_m);

/// The two ends of a pulse's band, signed as its frequencies are.
std::array<double, 2> band_cycles_per_m(const Signal& signal, const Pulse& pulse);

/// The bounds of the image's spectrum at a point, in cycles for each unit of two axes.
class SpectrumBounds {
 public:
  SpectrumBounds(Vec3d point_m, const std::array<Vec3d, 2>& axes_m) : point_m_(point_m), axes_m_(axes_m) {}

  void include(const Pulse& pulse, const std::array<double, 2>& band_cycles_per_m);
  [[nodiscard]] bool empty() const { return !box_; }
  [[nodiscard]] std::array<double, 2> widths() const;

 private:
  Vec3d point_m_;
  std::array<Vec3d, 2> axes_m_;
  std::optional<Box> box_;
};

}  // namespace echoform
