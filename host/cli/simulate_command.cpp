#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/simulate/lidar_scene.hpp"
#include "host/simulate/radar_echoes.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

struct RadarArguments {
  std::filesystem::path output;
  SceneOptions scene;
  CommonOptions common;
};

Scatterer parse_target(std::string_view text) {
  const std::vector<double> v = io::parse_number_list(text);
  if (v.size() < 2 || v.size() > 4 ||
      std::ranges::any_of(v, [](double value) { return std::abs(value) > 1e10; })) {
    throw io::ValueError("give X,Y or X,Y,Z or X,Y,Z,AMPLITUDE, each within 1e10");
  }
  return {{v[0], v[1], v.size() > 2 ? v[2] : 0}, v.size() > 3 ? v[3] : 1};
}

Vec3d parse_path_error(std::string_view text) {
  std::vector<double> v = io::parse_number_list(text);
  if (v.size() == 1) v.assign(3, double{v[0]});
  if (v.size() != 3 || std::ranges::any_of(v, [](double rms_m) { return rms_m < 0 || rms_m > 1e3; })) {
    throw io::ValueError("give one number or three, each from 0 to 1000");
  }
  return {v[0], v[1], v[2]};
}

void run(RadarArguments& arguments) {
  const RadarScene scene = make_radar_scene(arguments.scene);
  with_progress("simulating", arguments.common,
                [&](const RunOptions& options) { simulate_radar(scene, arguments.output, options); });
  if (arguments.common.quiet) return;
  say(fmt::format("wrote {}: {} pulses of {} samples, from {} scatterers", arguments.output.string(),
                  scene.params.path_m.size(), scene.samples_per_pulse, scene.scatterers.size()));
}

Command radar_command() {
  const auto arguments = std::make_shared<RadarArguments>();
  RadarArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"-o,--output", "OUT", "A .cphd file, or else a SARDATA folder", [&](Text t) { a.output = t; }, true},
      {"--scene", "NAME",
       "demo (an airfield; the default), or point targets from a rail, airborne, orbit or satellite radar",
       [&](Text t) { a.scene.name = io::lower_case(t); }},
      {"--pulses", "N", "Pulses along the same path", [&](Text t) { a.scene.pulses = parse_integer(t); }},
      {"--samples", "N", "Samples in each pulse", [&](Text t) { a.scene.samples = parse_integer(t); }},
      {"--target", "X,Y[,Z[,A]]", "A point target, in place of the scene's own; may be repeated",
       [&](Text t) { a.scene.targets.push_back(parse_target(t)); }, false, true},
      {"--noise", "RMS", "Noise per sample, where a target of amplitude 1 peaks at 1",
       [&](Text t) { a.scene.noise_rms = io::parse_number(t); }},
      {"--path-error", "M|X,Y,Z", "Fly off the recorded path, by a random walk of this rms along each axis",
       [&](Text t) { a.scene.path_error_m = parse_path_error(t); }},
      {"--seed", "N", "For speckle, noise and path errors (default: 1)",
       [&](Text t) { a.scene.seed = parse_integer(t); }},
  };
  add_common_options(options, a.common);
  return {"sar", "Radar echoes, as SARDATA or CPHD", options, [arguments] { run(*arguments); }};
}

struct CubeArguments {
  std::filesystem::path output, truth;
  LidarSceneOptions scene;
  CommonOptions common;
};

void run(CubeArguments& arguments) {
  with_progress("simulating", arguments.common, [&](const RunOptions& options) {
    simulate_dirsig(arguments.scene, arguments.output, arguments.truth, options);
  });
  if (arguments.common.quiet) return;
  const LidarSceneOptions& scene = arguments.scene;
  say(fmt::format("wrote {}: {} pulses of {} x {} pixels and {} bins", arguments.output.string(),
                  scene.pulses, scene.pixels.columns, scene.pixels.rows, scene.bins));
}

Command cube_command() {
  const auto arguments = std::make_shared<CubeArguments>();
  CubeArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"-o,--output", "OUT.bin", "The file to write", [&](Text t) { a.output = t; }, true},
      {"--truth", "FILE.csv", "Also write the true returns, in the scene's coordinates",
       [&](Text t) { a.truth = t; }},
      {"--pixels", "NXxNY", "The detector array (default: 48x48)",
       [&](Text t) { a.scene.pixels = parse_size(t); }},
      {"--pulses", "N", "More pulses cover more ground (default: 160)",
       [&](Text t) { a.scene.pulses = parse_integer(t); }},
      {"--bins", "N", "Of 1 ns each (default: 400)", [&](Text t) { a.scene.bins = parse_integer(t); }},
      {"--photons", "N", "From a white surface (default: 200)",
       [&](Text t) { a.scene.photons = io::parse_number(t); }},
      {"--background", "HZ", "Photons a second in each pixel (default: 2e7)",
       [&](Text t) { a.scene.background_hz = io::parse_number(t); }},
      {"--noise", "poisson|none", "Whole photons (the default), or their expected counts",
       [&](Text t) {
         a.scene.shot_noise = parse_choice(t, {"poisson", "none"}) == 0;
       }},
      {"--compression", "zlib|none", "Of each pulse (default: zlib)",
       [&](Text t) {
         a.scene.compress = parse_choice(t, {"zlib", "none"}) == 0;
       }},
      {"--seed", "N", "For the noise (default: 1)", [&](Text t) { a.scene.seed = parse_integer(t); }},
  };
  add_common_options(options, a.common);
  return {"lidar", "Lidar waveforms of a village, as a DIRSIG file", options,
          [arguments] { run(*arguments); }};
}

}  // namespace

Command simulate_command() {
  return {"simulate", "Write a known scene in a real format", {}, {}, {radar_command(), cube_command()}};
}

}  // namespace echoform::cli
