#include "kernels/sar/factorised/dwell_folding.hpp"

#include <limits>
#include <numbers>

namespace echoform::tree {
namespace {

// The last h in the window's series of cos(pi h u).
std::optional<int> last_harmonic(const Taper& taper) {
  constexpr int points = 128;
  constexpr int most_harmonics = 16;
  std::array<double, points> rest{};
  const auto u = [](int i) { return (i + 0.5) / points; };
  for (int i = 0; i < points; ++i) rest[i] = taper.at(u(i));
  for (int h = 0; h <= most_harmonics; ++h) {
    const auto cosine = [&](int i) { return std::cos(std::numbers::pi * h * u(i)); };
    double size = 0;
    for (int i = 0; i < points; ++i) size += rest[i] * cosine(i) * (h == 0 ? 1 : 2) / points;
    for (int i = 0; i < points; ++i) rest[i] -= size * cosine(i);
    if (std::ranges::all_of(rest, [](double value) { return std::abs(value) < 1e-5; })) return h;
  }
  return std::nullopt;
}

}  // namespace

DwellBounds DwellFolding::widened(const DwellBounds& dwells) const {
  constexpr std::int32_t most = std::numeric_limits<std::int32_t>::max();
  if (!tapered) return {0, most, 0, most};
  const std::int64_t more = std::max(std::int64_t{dwells.any_end} - dwells.any_first, {}) * (stretch / 2);
  return {static_cast<std::int32_t>(std::max(dwells.any_first - more, {})),
          static_cast<std::int32_t>(std::min(dwells.any_end + more, {most})), 0, 0};
}

std::optional<DwellFolding> plan_dwell_folding(const SarJob& job) {
  const Surface& surface = job.surface;
  if (surface.dwells == nullptr || job.dwell_taper.level) return DwellFolding{};
  const std::optional<int> harmonics = last_harmonic(job.dwell_taper);
  if (!harmonics) return std::nullopt;

  std::int32_t longest = 0;
  for (std::int64_t i = 0; i < surface.grid.pixel_count(); i += 37)
    longest = std::max(longest, surface.dwells[i].count);
  DwellFolding folding{true, std::max(longest / 2, 8)};
  folding.turns_per_pulse = *harmonics / (folding.least_pulses - 1.0);
  folding.mirrored = {{}, job.dwell_taper.extra_pulses, false};
  const auto at = [&](int step) {
    return job.dwell_taper.at(std::remainder(1.0 * DwellFolding::stretch * step / taper_steps, 2));
  };
  for (int step = 0; step <= taper_steps; ++step)
    folding.mirrored.steps.push_back(
        {static_cast<float>(at(step)), static_cast<float>(at(step + 1) - at(step))});
  return folding;
}

}  // namespace echoform::tree
