// Which echoes a pixel is made of, and so where its spectrum lies and how wide a point is.
#pragma once

#include <array>
#include <vector>

#include "host/sar/plan/image_plan.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform {

class PixelSupport {
 public:
  /// Of a surface's pixel, in one of the plan's apertures and its job.
  PixelSupport(const Capture& capture, const SarSettings& settings, const Aperture& aperture,
               const SarJob& job, const Surface& raised, std::int64_t column, std::int64_t row);

  [[nodiscard]] bool empty() const { return looks_.empty(); }

  /// The peak of a point of amplitude 1.
  [[nodiscard]] double gain() const { return gain_; }

  /// The pulse in the middle of its aperture, by its place in the capture.
  [[nodiscard]] double middle_pulse() const { return middle_pulse_; }

  /// The middle of its spectrum, signed as the pulses' frequencies are.
  [[nodiscard]] Vec3d centre_cycles_per_m() const { return centre_; }

  /// The lowest and the highest of all its pulses.
  [[nodiscard]] std::array<double, 2> band_hz() const { return band_hz_; }

  /// A point's half-power width along a unit vector.
  [[nodiscard]] double width_m(Vec3d along) const;

 private:
  struct Look {
    Vec3d slope;
    std::array<double, 2> band_cycles_per_m;
    double weight;
  };

  std::vector<Look> looks_;  // a few hundred pulses, which stand for all
  std::vector<double> range_weights_;
  double gain_ = 0, middle_pulse_ = 0;
  Vec3d centre_;
  std::array<double, 2> band_hz_{};
};

/// Polynomials in a pixel's column and row, each less half of the grid's: [i][j] goes with their powers.
using PixelPolynomial = std::vector<std::vector<double>>;

/// How an image's spectrum moves across it, on level ground.
struct SpectrumMap {
  PixelPolynomial turns_per_column, turns_per_row;
  PixelPolynomial middle_time_s;  // zero where the capture has no times
};

SpectrumMap map_spectrum(const Capture& capture, const SarSettings& settings, const ImagePlan& plan);

/// At any place of the settings' grid, on level ground, in the plan's middle aperture.
PixelSupport support_at(const Capture& capture, const SarSettings& settings, const ImagePlan& plan,
                        Vec3d point_m);

}  // namespace echoform
