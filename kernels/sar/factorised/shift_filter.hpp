// How a line of the tree is read between its bins.
#pragma once

#include <array>

#include "base/host_device.hpp"
#include "kernels/sar/factorised/normal_equations.hpp"

namespace echoform::tree {

/// The value at bin i + fraction is the sum over k of tap(k, fraction) line[i - before() + k].
struct ShiftFilter {
  static constexpr int terms = 7;

  int taps = 0;
  // Of the powers of fraction - 1/2. After a nested std::array, GCC 12 misplaces a struct's padding for the
  // simulated device, which looks through a kernel's arguments.
  std::array<float[max_taps], terms> coefficients{};

  [[nodiscard]] ECHOFORM_HD int before() const { return taps / 2 - 1; }

  [[nodiscard]] ECHOFORM_HD float tap(int k, float fraction) const {
    float sum = coefficients[terms - 1][k];
    for (int term = terms - 2; term >= 0; --term) sum = sum * (fraction - 0.5F) + coefficients[term][k];
    return sum;
  }
};

/// The shortest filter whose rms error over a band up to `edge_rad` a bin is within `tolerance`.
ShiftFilter design_shift_filter(double edge_rad, double tolerance);

/// Far shorter for the same error, but each frequency must first be raised by its gain.
struct GriddingFilter {
  ShiftFilter filter;
  float shape = 0, narrowing = 0;

  /// At so many turns a bin.
  template <class Real>
  [[nodiscard]] ECHOFORM_HD Real gain(Real turns) const {
    const Real root = std::sqrt(1 - narrowing * turns * turns);
    return root * std::exp(shape * (1 - root));
  }
};

GriddingFilter design_gridding_filter(int taps, double edge_turns);

}  // namespace echoform::tree
