#include "host/bench/device_check.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/bench/noise_scene.hpp"
#include "host/common/backends.hpp"
#include "host/common/resources.hpp"
#include "host/sar/form/self_check.hpp"
#include "host/sar/plan/settings.hpp"
#include "kernels/sar/job_parts.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {
namespace {

// Between them they take every variant of every radar kernel.
std::vector<std::pair<const char*, NoiseSceneOptions>> radar_cases() {
  constexpr auto tree = Method::factorised;
  return {
      {"flat grid, float samples", {.coding = SampleCoding::float32}},
      {"flat grid, range lines", {.range_m = 300, .kind = SampleKind::range_line_complex64}},
      {"flat grid, FMCW, near", {.range_m = 80, .kind = SampleKind::fmcw_int32}},
      {"map grid, 16-bit samples", {.coding = SampleCoding::int16, .on_map = true}},
      {"map grid, near, 8-bit samples", {.range_m = 100, .coding = SampleCoding::int8, .on_map = true}},
      {"tower", {.range_m = 700e3, .on_map = true, .tower_m = 60}},
      {"coarse pixels", {.range_m = 5e3, .samples = 400, .spacing_m = 2}},
      {"dwells and a tower",
       {.range_m = 700e3, .pulses = 60, .size = {70, 8}, .on_map = true, .tower_m = 60, .dwell_share = 0.95}},
      {"dwells and a tower, near", {.range_m = 2000, .on_map = true, .tower_m = 60, .dwell_share = 0.6}},
      {"dwells, near", {.range_m = 200, .dwell_share = 0.6}},
      {"beside the antenna", {.range_m = 6, .aperture_rad = 0.5}},
      {"high accuracy", {.falling = true, .accuracy = Accuracy::high}},
      {"high accuracy, dwells", {.dwell_share = 0.6, .accuracy = Accuracy::high}},
      {"factorised, Fourier leaves",
       {.range_m = 6e3,
        .aperture_rad = 0.04,
        .pulses = 300,
        .samples = 100,
        .size = {140, 90},
        .spacing_m = 0.12,
        .on_map = true,
        .method = tree}},
      {"factorised, dwells, drifting band",
       {.pulses = 300, .samples = 64, .dwell_share = 0.9, .drifting = true, .method = tree}},
      {"factorised, short aperture", {.aperture_rad = 1e-4, .pulses = 100, .samples = 64, .method = tree}},
      {"factorised, high accuracy",
       {.pulses = 300, .samples = 64, .accuracy = Accuracy::high, .method = tree}}};
}

void check_radar(SarBackend& backend, const NoiseSceneOptions& options, CheckedCase& result) {
  const NoiseScene scene(options);
  const SarJob& job = scene.job;
  std::vector<std::complex<float>> image(job.surface.grid.pixel_count());
  const ImageStatistics statistics = backend.form(job, image).statistics;
  const std::vector<std::int64_t> pixels = spread_indices(std::ssize(image), 997);
  const auto exact = reference::direct_sum(job, pixels, {}, thread_count({}));
  const ImageStatistics own = measure_image(image, 1);
  if (!std::isfinite(own.energy)) throw Error("some pixels are NaN or infinite");
  result.ser_db = sampled_ser_db(image, pixels, exact);
  if (*result.ser_db < promised_ser_db(job.accuracy))
    throw Error(fmt::format("below the promised {} dB", promised_ser_db(job.accuracy)));
  if (!(std::abs(statistics.energy - own.energy) <= 1e-6 * own.energy) ||
      statistics.peak_index != own.peak_index || statistics.level_counts != own.level_counts) {
    throw Error("the image's statistics are wrong");
  }
}

// Each has a return alone, and then two that overlap.
constexpr int checked_waveforms = 40;
constexpr int returns_in_each = 3;

double return_time_ns(int waveform, int number) {
  return std::array{20.0, 60.0, 65.0}.at(number) + 0.13 * waveform;
}

std::vector<LidarPoint> detect_known_returns(const RunOptions& run, Detector detector) {
  constexpr int samples = 100;
  constexpr float fwhm_ns = 4;
  WaveformBlock block;
  for (int i = 0; i < checked_waveforms; ++i) {
    block.waveforms.push_back({.step = {0, 0, 1},
                               .first_sample = std::ssize(block.samples),
                               .serial = i,
                               .sample_count = samples,
                               .sample_ns = 1,
                               .pulse_fwhm_ns = fwhm_ns});
    for (int n = 0; n < samples; ++n) {
      const double variance =
          std::pow(fwhm_ns / fwhm_per_sigma, 2) + sampling_variance(block.waveforms.back());
      double photons = 0;
      for (int k = 0; k < returns_in_each; ++k)
        photons += 200 * std::exp(-0.5 * std::pow(n - return_time_ns(i, k), 2) / variance);
      block.samples.push_back(static_cast<float>(photons));
    }
  }
  std::vector<std::string> notes;
  std::vector<LidarPoint> points;
  choose_lidar_backend(run, notes)
      ->make_worker(0)
      ->detect(block, DetectorSettings::from({.detector = detector}), points);
  return points;
}

void check_lidar(const RunOptions& run, Detector detector) {
  std::vector<double> expected_ns;
  if (detector == Detector::geiger) {  // the same draws on the CPU
    for (const LidarPoint& point : detect_known_returns({.backend = Backend::cpu}, detector))
      expected_ns.push_back(point.time_ns);
  } else {
    for (int i = 0; i < checked_waveforms * returns_in_each; ++i)
      expected_ns.push_back(return_time_ns(i / returns_in_each, i % returns_in_each));
  }
  const std::vector<LidarPoint> points = detect_known_returns(run, detector);
  if (points.size() != expected_ns.size())
    throw Error(fmt::format("{} returns in place of {}", points.size(), expected_ns.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double miss_ns = std::abs(points[i].position.z - expected_ns[i]);  // a step is a nanosecond
    if (!(miss_ns < 0.02)) throw Error(fmt::format("a return is {:.3g} ns out of place", miss_ns));
  }
}

}  // namespace

std::vector<CheckedCase> check_device(int index, cuda::Needs needs) {
  const RunOptions run{.backend = Backend::cuda, .devices = {index}};
  std::vector<CheckedCase> results;
  const auto attempt = [&](const char* name, const std::function<void(CheckedCase&)>& check) {
    CheckedCase& result = results.emplace_back(CheckedCase{name});
    try {
      check(result);
    } catch (const Error& error) {
      result.problem = error.what();
    }
  };
  attempt("lidar, fitted returns", [&](CheckedCase& /*result*/) { check_lidar(run, Detector::gaussian); });
  attempt("lidar, Geiger mode", [&](CheckedCase& /*result*/) { check_lidar(run, Detector::geiger); });
  if (needs != cuda::Needs::fft) return results;
  std::unique_ptr<SarBackend> backend;
  for (const auto& named : radar_cases()) {
    attempt(named.first, [&](CheckedCase& result) {
      std::vector<std::string> notes;
      if (!backend) backend = choose_sar_backend(run, notes);
      check_radar(*backend, named.second, result);
    });
  }
  return results;
}

}  // namespace echoform
