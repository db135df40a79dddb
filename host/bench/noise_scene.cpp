#include "host/bench/noise_scene.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "host/sar/plan/window.hpp"
#include "kernels/sar/ground_map.hpp"

namespace echoform {

NoiseScene::NoiseScene(const NoiseSceneOptions& options) : options_(options) {
  job.signal = {options.kind, options.samples};
  job.range_window.assign(options.samples, 1);
  job.accuracy = options.accuracy;
  job.method = options.method;
  job.read = [this](std::int64_t first, std::span<std::byte> samples) {
    const auto first_word = static_cast<std::int64_t>(first * job.signal.bytes_per_pulse() / 4);
    for (std::int64_t i = 0; i < std::ssize(samples) / 4; ++i) {
      std::int32_t word = value(first_word + i);
      if (options_.kind != SampleKind::fmcw_int32)
        word = std::bit_cast<std::int32_t>(static_cast<float>(word));
      std::memcpy(&samples[4 * i], &word, 4);
    }
  };
  if (options.coding) job.stored = std::make_shared<StoredSamples>(StoredSamples{*this, options.samples});
  lay_out_pulses();
  lay_out_pixels();
}

// A hash, as wide as the coding allows.
std::int32_t NoiseScene::value(std::int64_t index) const {
  std::uint64_t bits = (static_cast<std::uint64_t>(index) + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9U;
  return static_cast<std::int32_t>(static_cast<std::int64_t>(bits) >>
                                   (coding() == SampleCoding::int8 ? 56 : 48));
}

void NoiseScene::read_stored(std::int64_t first_pulse, std::span<std::byte> bytes) const {
  const std::int64_t width = bytes_per_sample(coding()) / 2;
  for (std::int64_t i = 0; i < std::ssize(bytes); ++i) {
    std::int32_t word = value(2 * first_pulse * options_.samples + i / width);
    if (coding() == SampleCoding::float32) word = std::bit_cast<std::int32_t>(static_cast<float>(word));
    bytes[i] = static_cast<std::byte>(word >> 8 * (width - 1 - i % width));
  }
}

void NoiseScene::lay_out_pulses() {
  const NoiseSceneOptions& o = options_;
  const double step_hz = 600e6 / o.samples;
  const double sign = o.falling ? -1 : 1;
  const double period_m = job.signal.speed_m_per_s / step_hz;
  const bool ramps =
      o.kind == SampleKind::fmcw_int32;  // whose real samples tell only half as many ranges apart
  for (std::int32_t i = 0; i < o.pulses; ++i) {
    const double along = (i + 0.5) / o.pulses - 0.5;
    const Vec3d antenna_m = o.range_m * Vec3d{along * o.aperture_rad, -0.82, 0.57};
    job.pulses.push_back({.tx_pos_m = antenna_m,
                          .rx_pos_m = antenna_m,
                          .ref_path_m = 2 * length(antenna_m) - (ramps ? period_m / 4 : 0),
                          .start_freq_hz = sign * (9.3e9 + (o.drifting ? 1e7 * along : 0)),
                          .freq_step_hz = sign * step_hz * (o.drifting ? 1 + 0.01 * along : 1),
                          .min_path_m = ramps ? 0 : -0.45 * period_m,
                          .max_path_m = 0.45 * period_m});
    job.numbers.push_back(i);
  }
}

void NoiseScene::lay_out_pixels() {
  const NoiseSceneOptions& o = options_;
  const auto [columns, rows] = o.size;
  const Grid grid{columns,
                  rows,
                  o.spacing_m * static_cast<double>(1 - columns) / 2,
                  o.spacing_m * static_cast<double>(rows - 1) / 2,
                  o.spacing_m,
                  o.spacing_m};
  if (o.on_map) {
    const auto askew = [](double x, double y) { return Vec3d{0.96 * x + 0.28 * y, 0.96 * y - 0.28 * x, 0}; };
    const auto up = [](double /*x*/, double /*y*/) { return Vec3d{0, 0, 1}; };
    job.map = std::make_shared<GroundMap>(
        GroundMap{fit_field(grid.region(), askew, 1e-9).field, fit_field(grid.region(), up, 1e-9).field});
  }
  job.surface = {.grid = grid, .map = job.map.get()};
  if (o.tower_m > 0) {
    heights_m_.resize(grid.pixel_count());
    heights_m_[rows / 2 * columns + columns / 2] = o.tower_m;
    job.surface.heights_m = heights_m_.data();
  }
  if (o.dwell_share == 0) return;
  const auto count = static_cast<std::int32_t>(o.dwell_share * o.pulses);
  for (std::int64_t i = 0; i < grid.pixel_count(); ++i)
    dwells_.push_back({static_cast<std::int32_t>(i % columns * (o.pulses - count + 1) / columns), count});
  job.surface.dwells = dwells_.data();
  job.dwell_taper = Window("taylor").taper();
}

}  // namespace echoform
