#include "host/simulate/radar_scenes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <random>

#include "base/constants.hpp"
#include "base/vectors.hpp"
#include "echoform/error.hpp"
#include "host/common/option_values.hpp"
#include "kernels/autofocus/phase_trend.hpp"

namespace echoform {
namespace {

// A pulsed X-band radar that looks along +y at the origin.
struct Platform {
  double range_m;
  double grazing_deg;
  double aperture_rad;
  double wobble_m;
  double bandwidth_hz;
  std::int64_t pulses, samples;
  RasterSize size;
  double spacing_m;
};

constexpr Platform demo{3000, 35, 0.076, 1.5, 600e6, 1280, 1024, {1280, 800}, 0.16};
constexpr Platform airborne{10e3, 45, 0.07, 2, 600e6, 2048, 4096, {2048, 2048}, 0.2};
constexpr Platform orbit{770e3, 50, 0.035, 0, 300e6, 2048, 2048, {1536, 1536}, 0.4};
constexpr Platform satellite{738e3, 45, 0.0298, 0, 390e6, 8192, 8192, {8192, 8192}, 0.42};

// From -0.5 to 0.5 along the path.
double along(std::int64_t pulse, std::int64_t pulses) {
  return (static_cast<double>(pulse) + 0.5) / static_cast<double>(pulses) - 0.5;
}

RadarScene pulsed_scene(const Platform& platform, const SceneOptions& options) {
  RadarScene scene;
  scene.samples_per_pulse = options.samples.value_or(platform.samples);
  io::sardata::Params& params = scene.params;
  params.range_compressed = true;
  params.center_frequency_hz = 9.6e9;
  params.bandwidth_hz = platform.bandwidth_hz;
  params.adc_frequency_hz = 1.2 * platform.bandwidth_hz;
  const double swath_m =
      static_cast<double>(scene.samples_per_pulse) * light_m_per_s / (2 * params.adc_frequency_hz);
  params.sensor_range_delay_m = platform.range_m - swath_m / 2;
  const double half_x_m = static_cast<double>(platform.size.columns - 1) * platform.spacing_m / 2;
  const double half_y_m = static_cast<double>(platform.size.rows - 1) * platform.spacing_m / 2;
  params.hints = {Region{-half_x_m, -half_y_m, half_x_m, half_y_m}, platform.size.rows, 0, 30};

  const double grazing_rad = platform.grazing_deg * std::numbers::pi / 180;
  const double ground_m = platform.range_m * std::cos(grazing_rad);
  const std::int64_t pulses = options.pulses.value_or(platform.pulses);
  for (std::int64_t i = 0; i < pulses; ++i) {
    const double u = along(i, pulses);
    const double bearing_rad = u * platform.aperture_rad * platform.range_m / ground_m;
    params.path_m.push_back({ground_m * std::sin(bearing_rad),
                             -ground_m * std::cos(bearing_rad) + platform.wobble_m * std::sin(11 * u),
                             platform.range_m * std::sin(grazing_rad) + platform.wobble_m * std::cos(7 * u)});
  }
  return scene;
}

// A spotlight like Umbra's, from a circular orbit. Fewer samples cover less ground, so the scene shrinks with
// them.
RadarScene satellite_scene(const SceneOptions& options) {
  Platform platform = satellite;
  const std::int64_t side = std::min(options.samples.value_or(satellite.samples), satellite.size.rows);
  platform.size = {side, side};
  RadarScene scene = pulsed_scene(platform, options);
  const Vec3d earth_m{0, 0, -6371e3};
  const double grazing_rad = satellite.grazing_deg * rad_per_deg;
  const Vec3d middle_m =
      satellite.range_m * Vec3d{0, -std::cos(grazing_rad), std::sin(grazing_rad)} - earth_m;
  std::vector<Vec3d>& path_m = scene.params.path_m;
  for (std::int64_t i = 0; i < std::ssize(path_m); ++i) {
    const double turn_rad =
        along(i, std::ssize(path_m)) * satellite.aperture_rad * satellite.range_m / length(middle_m);
    path_m[i] = earth_m + std::cos(turn_rad) * middle_m + Vec3d{std::sin(turn_rad) * length(middle_m), 0, 0};
  }
  // The UTM grid is turned by 1.4 degrees here, and the box round this area is as large as the hinted region.
  const double half_x_m = 1678.7 * static_cast<double>(side) / 8192;
  const double half_y_m = 1678.5 * static_cast<double>(side) / 8192;
  scene.cphd_area_m = Region{-half_x_m, -half_y_m, half_x_m, half_y_m};
  return scene;
}

RadarScene rail_scene(const SceneOptions& options) {
  RadarScene scene;
  scene.samples_per_pulse = options.samples.value_or(2000);
  io::sardata::Params& params = scene.params;
  params.start_frequency_hz = 68e9;
  params.stop_frequency_hz = 92e9;
  params.adc_frequency_hz = 1e6;
  params.ramp_duration_s = static_cast<double>(scene.samples_per_pulse) / params.adc_frequency_hz;
  params.hints = {Region{-0.75, -0.75, 0.75, 0.75}, 1024, 0, 20};
  const std::int64_t pulses = options.pulses.value_or(1500);
  for (std::int64_t i = 0; i < pulses; ++i) {
    const double u = along(i, pulses);
    params.path_m.push_back({2 * u, -2.5 + 0.01 * std::sin(9 * u), 1 + 0.005 * std::cos(14 * u)});
  }
  return scene;
}

// Five by five points, skewed and of unequal strength, so that no mirror or swap maps them onto themselves.
std::vector<Scatterer> point_lattice(const Region& region) {
  std::vector<Scatterer> points;
  for (int row = -2; row <= 2; ++row) {
    for (int column = -2; column <= 2; ++column) {
      points.push_back(
          {{region.x_max * (0.36 * column + 0.03 * row), region.y_max * (0.36 * row + 0.02 * column), 0},
           0.6 + 0.15 * row + 0.05 * column});
    }
  }
  return points;
}

// A random walk along each axis. Its mean and its slope would only move the image, so they are taken out.
std::vector<Vec3d> path_errors_m(std::int64_t pulses, Vec3d rms_m, std::uint64_t seed) {
  std::mt19937_64 random(~seed);
  std::normal_distribution<double> normal;
  std::vector<Vec3d> errors_m(pulses);
  for (const auto axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
    std::vector<double> walk(pulses);
    std::ranges::generate(walk, [&, place = 0.0]() mutable { return place += normal(random); });
    remove_line(walk);
    const double rms = std::sqrt(std::inner_product(walk.begin(), walk.end(), walk.begin(), 0.0) /
                                 static_cast<double>(pulses));
    for (std::int64_t i = 0; rms > 1e-9 && i < pulses; ++i) errors_m[i].*axis = walk[i] * (rms_m.*axis) / rms;
  }
  return errors_m;
}

}  // namespace

RadarScene make_radar_scene(const SceneOptions& options) {
  require_within(options.pulses, 1, 1e6, "--pulses");
  require_within(options.samples, 8, 1 << 20, "--samples");
  require_within(options.noise_rms, 0, 1e6, "--noise");

  RadarScene scene;
  if (options.name == "demo") {
    scene = pulsed_scene(demo, options);
  } else if (options.name == "airborne") {
    scene = pulsed_scene(airborne, options);
  } else if (options.name == "orbit") {
    scene = pulsed_scene(orbit, options);
  } else if (options.name == "satellite") {
    scene = satellite_scene(options);
  } else if (options.name == "rail") {
    scene = rail_scene(options);
  } else {
    throw UsageError(
        fmt::format("--scene: '{}' is not demo, rail, airborne, orbit or satellite", options.name));
  }
  scene.params.signal_speed_m_per_s = light_m_per_s;
  // White noise comes out as speckle. This much has about the energy of the points.
  scene.noise_rms =
      options.noise_rms.value_or(options.name == "satellite" && options.targets.empty() ? 3 : 0);
  scene.seed = options.seed;
  if (dot(options.path_error_m, options.path_error_m) > 0)
    scene.path_errors_m = path_errors_m(std::ssize(scene.params.path_m), options.path_error_m, options.seed);
  scene.scatterers = options.targets;
  if (options.targets.empty()) {
    scene.scatterers = options.name == "demo" ? airfield_scatterers(options.seed)
                                              : point_lattice(scene.params.hints.region.value());
  }
  return scene;
}

}  // namespace echoform
