// Turns the layers of an image so that their sum is sharpest.
//
// The image is I = sum_n e^(i phi_n) b_n, and its sharpness is sum f(|I|^2) for a convex f. With the weights
// w = f'(|I|^2) held, the best phase for one layer is that of its pull, sum w (I - e^(i phi_n) b_n)
// conj(b_n), and taking it cannot lower the sharpness. No smoothness is assumed, so jitter is found as well
// as drift.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform {

/// Its results are the same for any number of threads. A layer that is all zero gets NaN.
class Sharpener {
 public:
  /// `layers` is the image of a job with layers (see SarJob), each a row of `patches` squares of `side`
  /// pixels.
  Sharpener(std::span<const std::complex<float>> layers, std::int64_t patches, std::int64_t side, int threads,
            std::function<void()> between_sweeps);

  /// One phase for each layer, to be added to the one that it starts from.
  std::vector<double> find_phases_rad(std::span<const double> start_rad);

  /// A shift of the antenna for each layer, which turns each patch by its own angle. `slopes_rad_per_m` has
  /// that angle's gradient for each layer and patch. The search starts from the shifts that give `start_rad`.
  std::vector<Vec3d> find_shifts_m(std::span<const Vec3d> slopes_rad_per_m,
                                   std::span<const double> start_rad);

 private:
  using Phasor = std::complex<double>;
  /// From a layer's pulls on each patch, sets its phasors.
  using Rule = std::function<void(std::int64_t, std::span<const Phasor>, std::span<Phasor>)>;

  /// Picks the brightest pixels of each patch as it now is. The rest pull too little to pay for.
  void choose_pixels();
  /// Returns the rms of the changes, weighted by how firmly each is known.
  double sweep(bool by_entropy, const Rule& rule);
  void weigh(bool by_entropy);
  [[nodiscard]] std::vector<Phasor> pulls_on(std::int64_t layer) const;

  const float* values_;
  std::int64_t patches_, side_, count_;
  int threads_;
  std::function<void()> between_sweeps_;
  float scale_ = 0;
  std::vector<Phasor> phasors_;  // by layer and patch
  std::vector<bool> lit_;        // the same: whether any pixel is not zero

  static constexpr int chosen_count = 128;
  struct Pixels {
    std::array<float, chosen_count> re, im;
  };
  std::vector<Pixels> terms_;  // by layer and patch
  std::vector<Pixels> image_;  // by patch
  std::vector<std::array<float, chosen_count>> weights_;
  std::vector<float> votes_;  // by patch
  float background_power_ = 0;
};

}  // namespace echoform
