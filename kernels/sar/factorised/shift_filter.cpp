#include "kernels/sar/factorised/shift_filter.hpp"

#include <functional>
#include <numbers>

namespace echoform::tree {
namespace {

// The mean product, over the band, of two waves that are so many bins apart.
using Likeness = std::function<double(double bins)>;

class FilterFit {
 public:
  FilterFit(int taps, const Likeness& between_taps, Likeness with_wanted)
      : blank_{taps},
        over_band_(taps, 1e-13, [&](int j, int k) { return between_taps(j - k); }),
        with_wanted_(std::move(with_wanted)) {}

  // Returns the mean squared error.
  double solve(double fraction, TapValues& taps) const {
    for (int k = 0; k < blank_.taps; ++k) taps[k] = with_wanted_(k - blank_.before() - fraction);
    return 1 - over_band_.solve(taps);
  }

  // Each tap's polynomial goes through its values at the Chebyshev nodes, in u = 2 fraction - 1.
  [[nodiscard]] ShiftFilter filter() const {
    constexpr int terms = ShiftFilter::terms;
    const auto u = [](int node) { return std::cos(std::numbers::pi * (node + 0.5) / terms); };
    const NormalEquations over_nodes(terms, 1e-15, [&](int j, int k) {
      double sum = 0;
      for (int node = 0; node < terms; ++node) sum += std::pow(u(node), j + k);
      return sum;
    });
    ShiftFilter filter = blank_;
    std::array<TapValues, max_taps> powers{};
    for (int node = 0; node < terms; ++node) {
      TapValues taps{};
      solve((u(node) + 1) / 2, taps);
      for (int k = 0; k < filter.taps; ++k) {
        for (int term = 0; term < terms; ++term) powers[k][term] += taps[k] * std::pow(u(node), term);
      }
    }
    for (int k = 0; k < filter.taps; ++k) {
      over_nodes.solve(powers[k]);
      for (int term = 0; term < terms; ++term)
        filter.coefficients[term][k] = static_cast<float>(std::ldexp(powers[k][term], term));
    }
    return filter;
  }

 private:
  ShiftFilter blank_;
  NormalEquations over_band_;
  Likeness with_wanted_;
};

}  // namespace

ShiftFilter design_shift_filter(double edge_rad, double tolerance) {
  const auto likeness = [=](double bins) {
    return bins == 0 ? 1 : std::sin(edge_rad * bins) / (edge_rad * bins);
  };
  for (int taps = 4;; taps += 2) {
    const FilterFit fit(taps, likeness, likeness);
    // Midway between two bins, the error is largest.
    if (TapValues values{}; taps == max_taps || fit.solve(0.5, values) <= tolerance * tolerance)
      return fit.filter();
  }
}

GriddingFilter design_gridding_filter(int taps, double edge_turns) {
  // The Kaiser-Bessel shape that Beatty, Nishimura and Pauly found best (2005).
  const double shape = std::numbers::pi * std::sqrt(std::pow(taps * (1 - edge_turns), 2) - 0.8);
  GriddingFilter gridding{
      {}, static_cast<float>(shape), static_cast<float>(std::pow(std::numbers::pi * taps / shape, 2))};
  const auto likeness = [&](int gains) {
    return [&, gains](double bins) {
      constexpr int steps = 48;
      double sum = 0;
      for (int i = 0; i < steps; ++i) {
        const double turns = (i + 0.5) / steps * edge_turns;
        sum += std::pow(gridding.gain(turns), gains) * std::cos(2 * std::numbers::pi * turns * bins);
      }
      return sum / steps;
    };
  };
  gridding.filter = FilterFit(taps, likeness(2), likeness(1)).filter();
  return gridding;
}

}  // namespace echoform::tree
