#include "kernels/sar/interpolator.hpp"

#include <cmath>
#include <numbers>
#include <utility>

namespace echoform {
namespace {

constexpr int max_unknowns = 4;
using Row = std::array<double, max_unknowns + 1>;  // the last entry is the right-hand side
using System = std::array<Row, max_unknowns>;

std::array<double, max_unknowns> solve(System rows, int unknowns) {
  for (int i = 0; i < unknowns; ++i) {
    for (int r = i + 1; r < unknowns; ++r) {
      if (std::abs(rows[r][i]) > std::abs(rows[i][i])) std::swap(rows[r], rows[i]);
    }
    for (int r = 0; r < unknowns; ++r) {
      if (r == i) continue;
      const double factor = rows[r][i] / rows[i][i];
      for (int c = 0; c <= max_unknowns; ++c) rows[r][c] -= factor * rows[i][c];
    }
  }
  std::array<double, max_unknowns> solution{};
  for (int i = 0; i < unknowns; ++i) solution[i] = rows[i].back() / rows[i][i];
  return solution;
}

// The integral of t^power over one bin.
double moment(int power) { return power % 2 == 0 ? std::pow(0.5, power) / (power + 1) : 0.0; }

// The least-squares polynomial for cos(w t) + sin(w t) over one bin: its even terms fit the cosine, and its
// odd terms the sine.
std::array<double, max_unknowns> fit_tone(double rad_per_bin, int terms) {
  System normal{};
  for (int k = 0; k < terms; ++k) {
    for (int j = 0; j < terms; ++j) normal[k][j] = moment(k + j);
    double taylor = 1;
    for (int n = 0; n < 20; ++n) {
      normal[k].back() += (n % 4 < 2 ? taylor : -taylor) * moment(k + n);
      taylor *= rad_per_bin / (n + 1);
    }
  }
  return solve(normal, terms);
}

}  // namespace

FilterTaps design_filters(int polynomial_terms, double band_edge_rad) {
  FilterTaps taps{};
  for (int k = 0; k < polynomial_terms; ++k) {
    const int first_tap = k % 2;  // an odd filter has no centre tap
    const int unknowns = filter_reach + 1 - first_tap;
    System response{};
    for (int node = 0; node < unknowns; ++node) {
      // Being exact at the Chebyshev nodes keeps the error even across the band.
      const double w = band_edge_rad * std::cos(std::numbers::pi * (node + 0.5) / (2 * unknowns + first_tap));
      for (int i = 0; i < unknowns; ++i) {
        response[node][i] = 2 * (first_tap == 0 ? std::cos(w * i) : std::sin(w * (i + 1)));
      }
      response[node].back() = fit_tone(w, polynomial_terms)[k];
    }
    const auto weights = solve(response, unknowns);
    for (int i = 0; i < unknowns; ++i) taps[k][first_tap + i] = static_cast<float>(weights[i]);
  }
  return taps;
}

}  // namespace echoform
