#include "host/sar/form/self_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>
#include <vector>

#include "kernels/sar/ground_map.hpp"

namespace echoform {
namespace {

// The corners, pixels where tiles of each size meet, and others at random.
std::set<std::int64_t> choose_pixels(const Grid& grid, std::int64_t wanted) {
  const std::int64_t count = grid.pixel_count();
  std::set<std::int64_t> chosen{0, grid.columns - 1, count - grid.columns, count - 1};
  std::mt19937_64 random(count);
  const auto below = [&](std::int64_t end) { return static_cast<std::int64_t>(random() % end); };
  const auto on_edge = [&](std::int64_t size, std::int64_t side) {
    return size > side ? (1 + below((size - 1) / side)) * side - below(2) : below(size);
  };
  for (std::int64_t i = 0; i < wanted / 3; ++i) {
    const std::int64_t side = std::int64_t{32} << 2 * (i % 4);
    const std::int64_t row = on_edge(grid.rows, side);
    chosen.insert(row * grid.columns + on_edge(grid.columns, side));
  }
  while (std::ssize(chosen) < std::min(count, wanted)) chosen.insert(below(count));
  return chosen;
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
  const double rounding_share = accuracy == Accuracy::standard ? 3e-3 : 3e-5;
  constexpr double underflow = 1e-30;
  return method_share * exact.envelope_sum + rounding_share * exact.profile_rms_sum + underflow;
}

}  // namespace

double ratio_db(double signal_energy, double error_energy) {
  constexpr double limit_db = 300;
  if (error_energy == 0) return limit_db;
  return std::clamp(10 * std::log10(signal_energy / error_energy), -limit_db, limit_db);
}

double sampled_ser_db(std::span<const std::complex<float>> image, std::span<const std::int64_t> pixels,
                      std::span<const reference::ExactPixel> exact) {
  double signal = 0;
  double error = 0;
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    signal += std::norm(exact[i].value);
    error += std::norm(std::complex<double>(image[pixels[i]]) - exact[i].value);
  }
  return ratio_db(signal, error);
}

SelfCheck::SelfCheck(const SarJob& job, int threads) : job_(job), threads_(threads), pixels_(1) {
  // The sum's time goes with the samples, and the factorised method's with the pixels.
  const Grid& grid = job.surface.grid;
  const std::int64_t samples = std::ssize(job.pulses) * job.signal.samples_per_pulse;
  const std::int64_t groups = samples <= std::max<std::int64_t>(grid.pixel_count() / 2, 1 << 18) ? 2 : 1;
  for (const std::int64_t index : choose_pixels(grid, groups * reference::group_points - 1))
    pixels_.push_back({index});
}

void SelfCheck::take(std::int64_t first_row, const Surface& surface,
                     std::span<const std::complex<float>> strip, const ImageStatistics& so_far) {
  const std::int64_t columns = surface.grid.columns;
  dwelling_ = surface.dwells != nullptr;
  pixels_.front().index = so_far.peak_index;
  for (Pixel& pixel : pixels_) {
    const std::int64_t i = pixel.index - first_row * columns;
    if (i < 0 || i >= std::ssize(strip)) continue;
    pixel = {pixel.index, strip[i], surface.position_m(i % columns, i / columns),
             dwelling_ ? surface.dwells[i] : PulseSpan{}};
  }
}

std::vector<reference::ExactPixel> SelfCheck::exact_sums(bool envelope) const {
  std::vector<Vec3d> points_m;
  std::vector<PulseSpan> dwells;
  for (const Pixel& pixel : pixels_) points_m.push_back(pixel.position_m), dwells.push_back(pixel.dwell);
  SarJob sample = job_;
  sample.surface = {.grid = {std::ssize(pixels_), 1},
                    .points_m = points_m.data(),
                    .dwells = dwelling_ ? dwells.data() : nullptr};
  std::vector<std::int64_t> indices(pixels_.size());
  std::iota(indices.begin(), indices.end(), 0);
  return reference::direct_sum(sample, indices, {1e-8 + 1e-4 * spacing_m(job_.surface), envelope}, threads_);
}

SarCheck SelfCheck::compare(double image_energy) const {
  const std::vector<reference::ExactPixel> exact = exact_sums(false);
  SarCheck check{.pulses = std::ssize(job_.pulses)};
  std::array<double, 2> signal{};  // of the peak, and of the others
  std::array<double, 2> error{};
  for (std::size_t i = 0; i < pixels_.size(); ++i) {
    if (i > 0 && pixels_[i].index == pixels_[0].index) continue;
    const double size = std::abs(exact[i].value);
    const double miss = std::abs(pixels_[i].value - exact[i].value);
    // A pulse on the very edge of the beam or gate may have gone the other way, which says nothing.
    if (miss > 1e-5 * size &&
        miss <= 1.01 * exact[i].marginal_sum + (exact[i].marginal_sum > 0 ? 1e-2 * size : 0))
      continue;
    signal[i > 0] += size * size;
    error[i > 0] += miss * miss;
    ++check.pixels;
  }
  // A focused peak flatters the figure, so the others must do without it. They are mostly dark, and their
  // error counts against the mean pixel if that is brighter.
  const double typical = image_energy / static_cast<double>(job_.surface.grid.pixel_count()) *
                         static_cast<double>(std::max<std::int64_t>(check.pixels - 1, 1));
  check.ser_db = std::min(ratio_db(signal[0] + signal[1], error[0] + error[1]),
                          ratio_db(std::max(signal[1], typical), error[1]));
  return check;
}

std::optional<std::string> SelfCheck::find_fault() const {
  const Grid& grid = job_.surface.grid;
  const std::vector<reference::ExactPixel> exact = exact_sums(true);
  for (std::size_t i = 0; i < pixels_.size(); ++i) {
    const auto& [index, found, position_m, dwell] = pixels_[i];
    if (std::abs(found - exact[i].value) <=
        explainable_error(exact[i], job_.accuracy) + 1.01 * exact[i].marginal_sum) {
      continue;
    }
    return fmt::format(
        "the self-check failed at x = {:.7g}, y = {:.7g}: the pixel is {:.5g}{:+.5g}i, but the float64 "
        "reference gives {:.5g}{:+.5g}i",
        grid.x(index % grid.columns), grid.y(index / grid.columns), found.real(), found.imag(),
        exact[i].value.real(), exact[i].value.imag());
  }
  return std::nullopt;
}

}  // namespace echoform
