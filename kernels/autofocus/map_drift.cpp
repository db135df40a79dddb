#include "kernels/autofocus/map_drift.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "base/constants.hpp"
#include "kernels/autofocus/phase_trend.hpp"

namespace echoform {
namespace {

// In bins, for the parts just before and just after a layer. NaN where no column has both, or none agree.
double drift_at(std::span<const RangeColumn> columns, std::int64_t layer, std::int64_t length,
                const LayerTransform& transform, const std::vector<std::complex<float>>& turns) {
  const std::int64_t size = transform.size();
  std::array<std::vector<std::complex<float>>, 2> tapered;
  for (int side = 0; side < 2; ++side) {
    for (std::int64_t n = 0; n < length; ++n) {
      const double weight =
          std::sin(std::numbers::pi * (static_cast<double>(n) + 0.5) / static_cast<double>(length));
      tapered[side].push_back(turns[layer + (side - 1) * length + n] * static_cast<float>(std::sqrt(weight)));
    }
  }
  Spectrum32 padded(size);
  Spectrum32 image(size);
  std::array<Spectrum32, 2> spectra{Spectrum32(size), Spectrum32(size)};
  Spectrum32 cross(size);
  std::vector<float> window(size);
  std::array<double, 2> energies{};
  for (const RangeColumn& column : columns) {
    if (layer - length < column.first || layer + length > column.first + column.count) continue;
    // Farther out, the two parts see other ranges.
    const double reach_bins =
        std::max(1.5 / column.blur_per_cell, 24.0) * static_cast<double>(size) / static_cast<double>(length);
    for (std::int64_t bin = 0; bin < size; ++bin)
      window[bin] = static_cast<float>(
          std::exp(-std::pow(static_cast<double>(transform.offset_of(bin)) / reach_bins, 2)));
    const float weights = std::accumulate(window.begin(), window.end(), 0.0F);
    for (std::int64_t line = 0; line < column_lines; ++line) {
      for (int side = 0; side < 2; ++side) {
        const std::int64_t first = line * column.count + layer - column.first + (side - 1) * length;
        transform.forward(std::span(column.values).subspan(first, length), tapered[side].data(), padded,
                          image);
        // Amplitudes, so that a few bright things do not decide alone.
        float mean = 0;
        for (std::int64_t bin = 0; bin < size; ++bin) {
          padded[bin] =
              std::sqrt(image[bin].real() * image[bin].real() + image[bin].imag() * image[bin].imag());
          mean += padded[bin].real() * window[bin] / weights;
        }
        for (std::int64_t bin = 0; bin < size; ++bin) {
          padded[bin] = (padded[bin].real() - mean) * window[bin];
          energies[side] += padded[bin].real() * padded[bin].real();
        }
        transform.backward(padded, spectra[side]);
      }
      for (std::int64_t bin = 0; bin < size; ++bin)
        cross[bin] += spectra[0][bin] * std::conj(spectra[1][bin]);
    }
  }
  transform.backward(cross, image);
  const auto at = [&](std::int64_t lag) { return double{image[(lag + size) % size].real()}; };
  std::int64_t best = 0;
  for (std::int64_t lag = -size / 4; lag <= size / 4; ++lag) best = at(lag) > at(best) ? lag : best;
  const double bend = 2 * at(best) - at(best - 1) - at(best + 1);
  const double likeness = at(best) / static_cast<double>(size) / std::sqrt(energies[0] * energies[1]);
  if (!(bend > 0 && likeness > 0.04)) return std::numeric_limits<double>::quiet_NaN();
  return static_cast<double>(best) + std::clamp((at(best + 1) - at(best - 1)) / (2 * bend), -1.0, 1.0);
}

}  // namespace

double remove_drift(std::span<const RangeColumn> columns, std::int64_t part_layers,
                    std::span<double> phases_rad, int threads) {
  const std::int64_t layers = std::ssize(phases_rad);
  const LayerTransform transform(part_layers);
  const auto turns = phasors_of(phases_rad);
  const std::int64_t steps = std::max<std::int64_t>((layers - 2 * part_layers) * 3 / (2 * part_layers), 1);
  std::vector<double> bends_rad(layers, std::numeric_limits<double>::quiet_NaN());  // second differences
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (std::int64_t step = 0; step <= steps; ++step) {
    const std::int64_t layer = part_layers + (layers - 2 * part_layers) * step / steps;
    bends_rad[layer] = -two_pi * drift_at(columns, layer, part_layers, transform, turns) /
                       static_cast<double>(transform.size() * part_layers);
  }
  fill_gaps(bends_rad);
  std::vector<double> change_rad(layers);
  double slope = 0;
  double squares = 0;
  for (std::int64_t n = 1; n < layers; ++n) {
    change_rad[n] = change_rad[n - 1] + (slope += bends_rad[n - 1]);
    squares += bends_rad[n] * bends_rad[n];
  }
  remove_line(change_rad);
  for (std::int64_t n = 0; n < layers; ++n) phases_rad[n] += change_rad[n];
  return std::sqrt(squares / static_cast<double>(layers)) * static_cast<double>(part_layers * part_layers);
}

}  // namespace echoform
