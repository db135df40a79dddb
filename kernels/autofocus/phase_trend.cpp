#include "kernels/autofocus/phase_trend.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>

namespace echoform {
namespace {

using Phasors = std::vector<std::complex<double>>;

// The mean over `reach` neighbours on either side, and the least of its lengths.
std::pair<Phasors, double> smoothed(const Phasors& phasors, std::int64_t reach) {
  Phasors sums{0};
  for (const std::complex<double> phasor : phasors) sums.push_back(sums.back() + phasor);
  Phasors means(phasors.size());
  double least = 1e300;
  for (std::int64_t i = 0; i < std::ssize(phasors); ++i) {
    const std::int64_t first = std::max<std::int64_t>(i - reach, 0);
    const std::int64_t end = std::min(i + reach + 1, std::ssize(phasors));
    means[i] = sums[end] - sums[first];
    least = std::min(least, std::abs(means[i]) / static_cast<double>(end - first));
  }
  return {means, least};
}

}  // namespace

void remove_line(std::span<double> values) {
  double count = 0;
  double sum_x = 0;
  double sum_y = 0;
  double sum_xx = 0;
  double sum_xy = 0;
  const auto x_at = [&](std::size_t i) {
    return static_cast<double>(i) - static_cast<double>(values.size()) / 2;
  };
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) continue;
    count += 1;
    sum_x += x_at(i);
    sum_y += values[i];
    sum_xx += x_at(i) * x_at(i);
    sum_xy += x_at(i) * values[i];
  }
  if (count == 0) return;
  const double slope = count > 1 ? (count * sum_xy - sum_x * sum_y) / (count * sum_xx - sum_x * sum_x) : 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] -= sum_y / count + slope * (x_at(i) - sum_x / count);
}

void unwrap_phases(std::span<double> phases_rad) {
  Phasors phasors;
  for (const double phase_rad : phases_rad) {
    if (!std::isnan(phase_rad)) phasors.push_back(std::polar(1.0, phase_rad));
  }
  const auto count = static_cast<double>(phasors.size());
  if (count < 3) return;

  // The guide is the least smoothed copy that has no step of near half a turn, or else the one nearest to
  // that. Steep phases cancel in every such copy; where they bend little, they guide themselves.
  std::complex<double> bends = 0;
  double steepest_rad = 0;
  for (std::size_t i = 1; i < phasors.size(); ++i) {
    steepest_rad = std::max(steepest_rad, std::abs(std::arg(phasors[i] * std::conj(phasors[i - 1]))));
    if (i > 1) bends += phasors[i] * phasors[i - 2] * std::conj(phasors[i - 1] * phasors[i - 1]);
  }
  constexpr double safe_length = 0.3;
  Phasors guide = bends.real() > 0.3 * count || steepest_rad < 2.4 ? phasors : Phasors();
  double safety = steepest_rad < 2.4 ? safe_length : (guide.empty() ? 0.08 : 0.2);
  for (std::int64_t reach = 1; safety < safe_length && 8 * reach < std::ssize(phasors);
       reach += (reach + 1) / 2) {
    auto [means, least] = smoothed(phasors, reach);
    if (least <= safety) continue;
    guide = std::move(means);
    safety = least;
  }
  if (guide.empty()) return;

  double along_rad = std::arg(guide[0]);
  std::size_t i = 0;
  for (double& phase_rad : phases_rad) {
    if (std::isnan(phase_rad)) continue;
    if (i > 0) along_rad += std::arg(guide[i] * std::conj(guide[i - 1]));
    phase_rad = along_rad + std::remainder(phase_rad - along_rad, 2 * std::numbers::pi);
    ++i;
  }
}

void smooth(std::span<double> values, std::int64_t reach) {
  for (int pass = 0; pass < 2; ++pass) {
    Phasors counted(values.size());
    std::ranges::transform(values, counted.begin(),
                           [](double value) { return std::isnan(value) ? 0 : std::complex(value, 1.0); });
    const Phasors sums = smoothed(counted, reach).first;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!std::isnan(values[i])) values[i] = sums[i].real() / sums[i].imag();
    }
  }
}

std::vector<double> slow_phases(std::span<const double> phases_rad, std::int64_t reach) {
  std::vector<double> sines(phases_rad.size());
  std::ranges::transform(phases_rad, sines.begin(), [](double rad) { return std::sin(rad); });
  smooth(sines, reach);
  for (double& sine : sines) sine = std::isnan(sine) ? 0 : std::asin(std::clamp(sine, -1.0, 1.0));
  return sines;
}

void fill_gaps(std::span<double> values) {
  const auto known = [](double value) { return !std::isnan(value); };
  for (auto gap = values.begin(); (gap = std::find_if_not(gap, values.end(), known)) != values.end();) {
    const auto end = std::find_if(gap, values.end(), known);
    const double after = end != values.end() ? *end : (gap != values.begin() ? gap[-1] : 0);
    const double before = gap != values.begin() ? gap[-1] : after;
    for (auto at = gap; at != end; ++at)
      *at = std::lerp(before, after, static_cast<double>(at - gap + 1) / static_cast<double>(end - gap + 1));
  }
}

}  // namespace echoform
