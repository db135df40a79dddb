#include "host/simulate/lidar_scene.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "base/vectors.hpp"
#include "echoform/error.hpp"
#include "host/common/option_values.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/resources.hpp"
#include "io/common/staged_outputs.hpp"

namespace echoform {
namespace {

constexpr double altitude_m = 600;
constexpr double focal_length_mm = 300;
constexpr double pitch_um = 150;  // 0.3 m on the ground
constexpr double pulse_rate_hz = 100;

void add_return(const TrueReturn& found, double gate_start_ns, bool shot_noise, std::mt19937_64& random,
                std::span<double> bins) {
  const double centre = found.time_ns - gate_start_ns;
  const double scale = std::sqrt(4 * std::numbers::ln2) / simulated_fwhm_ns;
  const auto first = std::max<std::int64_t>(0, std::llround(centre - 3 * simulated_fwhm_ns));
  for (std::int64_t k = first;
       k < std::min<std::int64_t>(std::ssize(bins), std::llround(centre + 3 * simulated_fwhm_ns)); ++k) {
    const double from = static_cast<double>(k) - centre;
    const double mean = found.photons * (std::erf((from + 1) * scale) - std::erf(from * scale)) / 2;
    bins[k] += shot_noise && mean > 0
                   ? static_cast<double>(std::poisson_distribution<std::int64_t>(mean)(random))
                   : mean;
  }
}

void add_background(double per_bin, std::mt19937_64& random, std::span<double> bins) {
  if (per_bin > 3) {
    std::poisson_distribution<std::int64_t> count(per_bin);
    for (double& bin : bins) bin += static_cast<double>(count(random));
  } else if (per_bin > 0) {  // photon by photon
    std::exponential_distribution<double> gap(per_bin);
    for (double time = gap(random); time < static_cast<double>(bins.size());) {
      ++bins[static_cast<std::size_t>(time)];
      time += gap(random);
    }
  }
}

void check_scene(const LidarSceneOptions& options) {
  const auto [columns, rows] = options.pixels;
  if (columns < 1 || rows < 1 || columns > 512 || rows > 512)
    throw UsageError("--pixels must be from 1x1 to 512x512");
  if (options.bins < 1 || columns * rows * options.bins > 1 << 27 ||
      options.bins > io::max_waveform_samples) {
    throw UsageError("--bins must be from 1 to 2^20, and a pulse at most 2^27 samples");
  }
  require_within(options.pulses, 1, 1e7, "--pulses");
  require_within(options.photons, 0, 1e12, "--photons");
  require_within(options.background_hz, 0, 1e18, "--background");
}

}  // namespace

SimulatedPulse simulate_pulse(const LidarSceneOptions& options, std::int64_t index) {
  // The mount steps across the track while the platform flies north, so the frames just overlap.
  const auto [columns, rows] = options.pixels;
  const double pixel_rad = pitch_um / (1000 * focal_length_mm);
  const auto across =
      std::clamp<std::int64_t>(std::llround(std::sqrt(1.6 * static_cast<double>(options.pulses))), 1,
                               std::max<std::int64_t>(1, 1000 / columns));
  const std::int64_t middle_pulse = options.pulses / 2;
  const double lines = static_cast<double>(index - middle_pulse) / static_cast<double>(across);
  const double scan_rad =
      0.94 * pixel_rad * static_cast<double>(columns * (2 * (index % across) - across + 1)) / 2;
  const double gate_start_ns =
      (altitude_m - 6) / std::cos(scan_rad) / range_m_per_ns - static_cast<double>(options.bins) / 2;
  SimulatedPulse pulse{{index,
                        static_cast<double>(index) / pulse_rate_hz,
                        1e-9 * gate_start_ns,
                        1e-9 * (gate_start_ns + static_cast<double>(options.bins)),
                        static_cast<std::int32_t>(options.bins),
                        {0, 0.94 * pixel_rad * altitude_m * static_cast<double>(rows) * lines, altitude_m},
                        {0, 0, 0.01 * std::sin(lines)},
                        {0, scan_rad, 0}}};
  using io::Affine;
  const Affine camera = Affine::from_angles(pulse.pose.mount_rad, "yzx", {})
                            .then(Affine::from_angles(pulse.pose.platform_rad, "yzx", {}));

  std::seed_seq seeds{options.seed, options.seed >> 32, static_cast<std::uint64_t>(index)};
  std::mt19937_64 random(seeds);
  pulse.cube.resize(columns * rows * (options.bins + 1));
  for (std::int64_t pixel = 0; pixel < columns * rows; ++pixel) {
    const std::int64_t row = pixel / columns;
    const Vec3d sight = camera.turn({pixel_rad * static_cast<double>(2 * (pixel % columns) - columns + 1) / 2,
                                     pixel_rad * static_cast<double>(2 * row - rows + 1) / 2, -1});
    const auto bins = std::span(pulse.cube).subspan(pixel * (options.bins + 1) + 1, options.bins);
    if (options.shot_noise) {
      add_background(1e-9 * options.background_hz, random, bins);
    } else {
      pulse.cube[pixel * (options.bins + 1)] = options.background_hz;
    }
    for (const TrueReturn& found :
         trace_ray(pulse.pose.location_m, unit_vector(sight), pixel, options.photons)) {
      add_return(found, gate_start_ns, options.shot_noise, random, bins);
      if (found.time_ns >= gate_start_ns && found.time_ns < 1e9 * pulse.pose.gate_stop_s)
        pulse.truth.push_back(found);
    }
  }
  return pulse;
}

void simulate_dirsig(const LidarSceneOptions& options, const std::filesystem::path& output,
                     const std::filesystem::path& truth, const RunOptions& run) {
  check_scene(options);
  io::StagedOutputs outputs(run.overwrite, {});
  io::OutputFile file(outputs.add(output), output.string());
  std::optional<io::OutputFile> truth_file;
  if (!truth.empty())
    truth_file.emplace(outputs.add(truth), truth.string())
        .write("task,pulse,pixel_x,pixel_y,time_ns,x,y,z,photons\n");

  const io::dirsig::FileHeader header{.simulator = "echoform " + std::string(version()),
                                      .description = "A simulated village",
                                      .origin = {47.25, 8.5, 450},
                                      .pixels_x = static_cast<std::int32_t>(options.pixels.columns),
                                      .pixels_y = static_cast<std::int32_t>(options.pixels.rows),
                                      .pitch_x_um = pitch_um,
                                      .pitch_y_um = pitch_um};
  constexpr std::int64_t noon_2024_06_01_s = 1717243200;
  file.write(io::dirsig::encode_headers(
      header, {noon_2024_06_01_s, focal_length_mm, 1e-9 * simulated_fwhm_ns, options.pulses}, pulse_rate_hz));

  std::int64_t planned = 0;
  std::int64_t written = 0;
  const std::int64_t fitting = memory_budget_bytes(run) / (32 * header.pixels() * (options.bins + 1));
  using Texts = std::pair<std::string, std::string>;
  OrderedWork<std::int64_t, Texts>::run(
      static_cast<int>(std::clamp<std::int64_t>(fitting, 1, thread_count(run))),
      [&] { return planned < options.pulses ? std::optional(planned++) : std::nullopt; },
      [&](int /*thread*/, std::int64_t& index) {
        const SimulatedPulse pulse = simulate_pulse(options, index);
        Texts texts{io::dirsig::encode_pulse(pulse.pose, pulse.cube, options.compress), ""};
        for (const TrueReturn& t : truth_file ? pulse.truth : std::vector<TrueReturn>{}) {
          texts.second += fmt::format("0,{},{},{},{:.5f},{:.5f},{:.5f},{:.5f},{:g}\n", index,
                                      t.pixel % header.pixels_x, t.pixel / header.pixels_x, t.time_ns,
                                      t.position_m.x, t.position_m.y, t.position_m.z, t.photons);
        }
        return texts;
      },
      [&](Texts& texts) {
        file.write(texts.first);
        if (truth_file) truth_file->write(texts.second);
        if (run.progress) run.progress(static_cast<double>(++written) / static_cast<double>(options.pulses));
      });
  file.close();
  if (truth_file) truth_file->close();
  outputs.commit();
}

}  // namespace echoform
