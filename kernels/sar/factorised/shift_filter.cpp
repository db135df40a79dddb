#include "kernels/sar/factorised/shift_filter.hpp"

#include <numbers>

namespace echoform::tree {

ShiftFilter design_shift_filter(double edge_rad, double tolerance) {
  const auto likeness = [=](double bins) {
    return bins == 0 ? 1 : std::sin(edge_rad * bins) / (edge_rad * bins);
  };
  for (ShiftFilter filter{4};; filter.taps += 2) {
    const NormalEquations over_band(filter.taps, 1e-13, [&](int j, int k) { return likeness(j - k); });
    const auto fit = [&](double fraction, TapValues& taps) {
      for (int k = 0; k < filter.taps; ++k) taps[k] = likeness(k - filter.before() - fraction);
      return 1 - over_band.solve(taps);
    };
    // Midway between two bins, the error is largest.
    if (TapValues taps{}; fit(0.5, taps) > tolerance * tolerance && filter.taps < max_taps) continue;

    // Each tap's polynomial goes through its values at the Chebyshev nodes, in u = 2 fraction - 1.
    constexpr int terms = ShiftFilter::terms;
    const auto u = [](int node) { return std::cos(std::numbers::pi * (node + 0.5) / terms); };
    const NormalEquations over_nodes(terms, 1e-15, [&](int j, int k) {
      double sum = 0;
      for (int node = 0; node < terms; ++node) sum += std::pow(u(node), j + k);
      return sum;
    });
    std::array<TapValues, max_taps> powers{};
    for (int node = 0; node < terms; ++node) {
      TapValues taps{};
      fit((u(node) + 1) / 2, taps);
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
}

}  // namespace echoform::tree
