// How a range profile is read between its bins.
//
// Within half a bin of bin j the profile is a polynomial, sum_k c_k[j] t^k: quadratic at standard accuracy,
// cubic at high. Each c_k is a 7-tap filter of the profile, designed so that the polynomial is the
// least-squares fit to every frequency in the band. That is 5 dB better than a B-spline of the same degree,
// and unlike a B-spline's prefilter it still holds after FMCW's chirp is folded into the bins.
#pragma once

#include <array>
#include <cstdint>

#include "echoform/sar.hpp"

namespace echoform {

constexpr int filter_reach = 3;
constexpr int max_polynomial_terms = 4;

/// Bins stored beyond the reach of the pixels at each end, so that a vector's window never leaves the line.
constexpr int margin_bins = 20;

/// The same for factorised backprojection, where each level's filter uses up a few.
constexpr int line_margin_bins = 112;

/// Bins that the filters can read beyond either end of the gate.
constexpr int overhang_bins = line_margin_bins + filter_reach + 2;

/// taps[k][m] weighs g[j + m] + g[j - m] for even k, and g[j + m] - g[j - m] for odd k.
using FilterTaps = std::array<std::array<float, filter_reach + 1>, max_polynomial_terms>;

/// What an accuracy asks of each step. The figures are for the worst case, a tone at the edge of the band.
struct Precision {
  bool high = false;
  double oversampling = 4;              // 56 dB with a quadratic at 4 times, 106 dB with a cubic at 8 times
  double series_error_rad = 1.5e-3;     // truncation of the range series, at a tile's corner
  double max_float_phase_rad = 8000.0;  // beyond this, a tile's geometry needs more than a float

  [[nodiscard]] constexpr int polynomial_terms() const { return high ? 4 : 3; }

  /// A standard bin is four 32-bit words: c0 as two floats, then c1 and c2 as two 16-bit floats each, the
  /// real part above. They are small beside c0, so that costs only -73 dB. A high bin is eight floats, c0 to
  /// c3.
  [[nodiscard]] constexpr int words_per_bin() const { return high ? 8 : 4; }
};

constexpr Precision precision_for(Accuracy accuracy) {
  return accuracy == Accuracy::standard ? Precision{} : Precision{true, 8, 4e-6, 0};
}

/// Filters for a profile whose band reaches `band_edge_rad` radians per bin.
FilterTaps design_filters(int polynomial_terms, double band_edge_rad);

}  // namespace echoform
