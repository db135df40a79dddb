#include "host/sar/form/darkness.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "host/sar/form/self_check.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

// A term's signal-to-error ratio at the edge of the band, where it is worst.
constexpr double standard_term_db = 54;
constexpr double high_term_db = 102;

// What the tree's levels together add to that.
constexpr double standard_tree_db = 66;
constexpr double high_tree_db = 92;

double share_of_db(double db) { return std::pow(10, -db / 10); }

// Every so many pixels, as few as leave at most `most`.
Surface thinned(Surface surface, std::int64_t most) {
  Grid& grid = surface.grid;
  const auto ratio = static_cast<double>(grid.pixel_count()) / static_cast<double>(most);
  auto step = static_cast<std::int64_t>(std::ceil(std::sqrt(ratio)));
  while (divide_up(grid.columns, step) * divide_up(grid.rows, step) > most) step += 1 + step / 8;
  const std::int64_t columns = divide_up(grid.columns, step);
  const std::int64_t rows = divide_up(grid.rows, step);
  grid = {columns,
          rows,
          grid.x((grid.columns - 1) % step / 2),
          grid.y((grid.rows - 1) % step / 2),
          grid.x_spacing * static_cast<double>(step),
          grid.y_spacing * static_cast<double>(step)};
  surface.rows_above = 0;
  return surface;
}

// The tree's filters reach a few range cells, so what lies just nearer or farther than the grid adds to its
// error too. Each pulse here looks to one side.
double energy_beside(SarJob probe, SarBackend& backend) {
  double cells = 4;
  for (Pulse& pulse : probe.pulses) {
    cells = -cells;
    pulse.ref_path_m += cells * probe.signal.speed_m_per_s /
                        (static_cast<double>(probe.signal.samples_per_pulse) * std::abs(pulse.freq_step_hz));
  }
  std::vector<std::complex<float>> pixels(probe.surface.grid.pixel_count());
  return backend.form(probe, pixels).statistics.energy;
}

}  // namespace

double expected_ser_db(const SarJob& job, const Former& former, double image_energy, double wanted_db) {
  // A probe of a few pulses with random signs shows how bright random terms would be.
  const ReliefSurface raised = former.relief.raise(thinned(
      job.surface,
      std::clamp<std::int64_t>(std::min(former.limits.image_bytes / 32, job.surface.grid.pixel_count() / 8),
                               4096, 1 << 16)));
  SarJob probe = job_on(job, raised.surface, 1);
  const std::int64_t total = std::ssize(probe.pulses);
  if (total == 0) return ratio_db(0, 0);
  probe = select_pulses(probe, spread_indices(total, std::clamp<std::int64_t>(total / 128, 4, 32)));
  probe.method = Method::direct;
  probe.progress = [](double /*share_done*/) {};
  std::mt19937_64 random(total);
  for (Pulse& pulse : probe.pulses) pulse.gain *= random() % 2 == 0 ? 1 : -1;

  std::vector<std::complex<float>> pixels(probe.surface.grid.pixel_count());
  const double scale = static_cast<double>(total) / static_cast<double>(probe.pulses.size()) *
                       static_cast<double>(job.surface.grid.pixel_count()) /
                       static_cast<double>(pixels.size());
  const double random_energy = scale * former.backend.form(probe, pixels).statistics.energy;
  const bool standard = job.accuracy == Accuracy::standard;
  const double tree_error = job.method == Method::factorised
                                ? std::max(random_energy, scale * energy_beside(probe, former.backend)) *
                                      share_of_db(standard ? standard_tree_db : high_tree_db)
                                : 0;
  const double worst_db = ratio_db(
      image_energy, tree_error + random_energy * share_of_db(standard ? standard_term_db : high_term_db));
  if (!standard || worst_db >= wanted_db) return worst_db;

  probe.accuracy = Accuracy::high;
  std::vector<std::complex<float>> better(pixels.size());
  former.backend.form(probe, better);
  std::ranges::transform(pixels, better, pixels.begin(), std::minus());
  constexpr double uncertainty_db = 3;
  return ratio_db(image_energy, tree_error + scale * measure_image(pixels, 1).energy) - uncertainty_db;
}

}  // namespace echoform
