#include "host/sar/form/self_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <vector>

#include "kernels/sar/ground_map.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {
namespace {

constexpr std::int64_t sample_pixels = 16;

// The peak carries most of a sparse scene's energy, and the last pixel lies in a ragged tile.
std::vector<std::int64_t> choose_pixels(std::int64_t count, std::int64_t peak_index) {
  std::set<std::int64_t> chosen{peak_index, count - 1};
  std::mt19937_64 random(count);
  while (std::ssize(chosen) < std::min(count, sample_pixels)) {
    chosen.insert(static_cast<std::int64_t>(random() % count));
  }
  return {chosen.begin(), chosen.end()};
}

double spacing_m(const Surface& surface) {
  const Grid& grid = surface.grid;
  if (surface.map == nullptr) return std::max(grid.x_spacing, grid.y_spacing);
  const auto foot_m = [&](int column, int row) {
    return surface.map->foot_m.at(grid.x(column), grid.y(row));
  };
  return std::max(length(foot_m(1, 0) - foot_m(0, 0)), length(foot_m(0, 1) - foot_m(0, 0)));
}

// How far a pixel can be off with nothing wrong. Terms can cancel where their errors do not, so this is a
// share of their sizes, not of their sum: that is why a dark pixel raises no alarm.
double explainable_error(const reference::ExactPixel& exact, Accuracy accuracy) {
  const double method_share = accuracy == Accuracy::standard ? 6e-3 : 1e-4;
  const double rounding_share = accuracy == Accuracy::standard ? 1e-4 : 1e-5;
  constexpr double underflow = 1e-30;
  return method_share * exact.envelope_sum + rounding_share * exact.profile_rms_sum + underflow;
}

}  // namespace

double ratio_db(double signal_energy, double error_energy) {
  constexpr double limit_db = 300;
  if (error_energy == 0) return limit_db;
  return std::clamp(10 * std::log10(signal_energy / error_energy), -limit_db, limit_db);
}

bool SelfCheck::affordable(const SarJob& job, const SarBackend* backend, std::int64_t strips) {
  // In sums of one sample into one pixel. Reading and transforming a sample costs about 16 of them.
  constexpr double trifle = 4e7;
  constexpr double share_of_run = 0.025;
  const auto pulses = static_cast<double>(job.pulses.size());
  const double cost =
      pulses * static_cast<double>(job.signal.samples_per_pulse + 64) * (2 * sample_pixels + 16);
  const double run = backend == nullptr ? 0
                                        : pulses * static_cast<double>(job.surface.grid.pixel_count()) /
                                              backend->speed_over_reference();
  return cost * static_cast<double>(strips) <= std::max(trifle, share_of_run * run);
}

void SelfCheck::compare(const SarJob& job, std::span<const std::complex<float>> image,
                        const ImageStatistics& statistics) {
  const Grid& grid = job.surface.grid;
  const std::vector<std::int64_t> indices = choose_pixels(std::ssize(image), statistics.peak_index);
  const double margin_m = 1e-8 + 1e-4 * spacing_m(job.surface);
  const auto exact = reference::direct_sum(job, indices, margin_m, threads_);

  for (std::size_t i = 0; i < indices.size(); ++i) {
    const std::complex<double> found(image[indices[i]]);
    const double allowed = explainable_error(exact[i], job.accuracy);
    const double error = std::abs(found - exact[i].value);
    if (!(error <= allowed + 1.01 * exact[i].marginal_sum)) {
      throw Error(fmt::format(
          "{}: the self-check failed at x = {:.7g}, y = {:.7g}: the pixel is {:.5g}{:+.5g}i, but the "
          "float64 reference gives {:.5g}{:+.5g}i; no image was written",
          name_, grid.x(indices[i] % grid.columns), grid.y(indices[i] / grid.columns), found.real(),
          found.imag(), exact[i].value.real(), exact[i].value.imag()));
    }
    if (error > allowed) continue;  // a pulse on the very edge went the other way, which says nothing
    exact_energy_ += std::norm(exact[i].value);
    error_energy_ += error * error;
    ++pixels_;
  }
  pulses_ = std::max(pulses_, std::ssize(job.pulses));
}

}  // namespace echoform
