#include "host/bench/lidar_bench.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/constants.hpp"
#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/resources.hpp"
#include "host/simulate/lidar_scene.hpp"

namespace echoform {
namespace {

struct BenchPulse {
  WaveformBlock block;
  std::vector<TrueReturn> truth;
};

BenchPulse make_bench_pulse(const LidarSceneOptions& scene, std::int64_t index) {
  SimulatedPulse simulated = simulate_pulse(scene, index);
  BenchPulse pulse{{{}, {simulated.cube.begin(), simulated.cube.end()}}, std::move(simulated.truth)};
  for (std::int32_t pixel = 0; pixel < scene.pixels.columns * scene.pixels.rows; ++pixel) {
    pulse.block.waveforms.push_back({.first_time_ns = 1e9 * simulated.pose.gate_start_s + 0.5,
                                     .first_sample = pixel * (scene.bins + 1) + 1,
                                     .shot = {.pulse = index, .pixel_x = pixel},
                                     .sample_count = simulated.pose.samples,
                                     .sample_ns = 1,
                                     .pulse_fwhm_ns = simulated_fwhm_ns});
  }
  return pulse;
}

// A true return is found if a point lies within half a pulse of it.
void score_points(const std::vector<BenchPulse>& pulses, const std::vector<LidarPoint>& points,
                  LidarBenchResult& result) {
  std::multimap<std::pair<std::int64_t, std::int64_t>, double> missing;
  for (std::int64_t index = 0; index < std::ssize(pulses); ++index) {
    for (const TrueReturn& truth : pulses[index].truth)
      missing.emplace(std::pair(index, truth.pixel), truth.time_ns);
  }
  const auto true_count = static_cast<double>(missing.size());
  double found = 0;
  double squares_ns2 = 0;
  for (const LidarPoint& point : points) {
    const auto [first, end] = missing.equal_range({point.shot.pulse, point.shot.pixel_x});
    const auto match = std::find_if(first, end, [&](const auto& truth) {
      return std::abs(truth.second - point.time_ns) < simulated_fwhm_ns / 2;
    });
    if (match == end) continue;
    ++found;
    squares_ns2 += (match->second - point.time_ns) * (match->second - point.time_ns);
    missing.erase(match);
  }
  result.found_share = found / true_count;
  result.false_share = points.empty() ? 0 : 1 - found / static_cast<double>(points.size());
  result.range_rms_m = light_m_per_ns / 2 * std::sqrt(squares_ns2 / std::max(found, 1.0));
}

}  // namespace

std::vector<LidarBenchResult> run_lidar_bench(const BenchPlan& plan) {
  const LidarSceneOptions scene{.pixels = plan.quick ? RasterSize{16, 16} : RasterSize{64, 64},
                                .pulses = plan.quick ? 4 : 24,
                                .bins = 1000};
  std::vector<BenchPulse> pulses;
  for (std::int64_t index = 0; index < scene.pulses; ++index)
    pulses.push_back(make_bench_pulse(scene, index));

  std::vector<LidarBenchResult> results;
  for (const RunOptions& options : plan.backends) {
    std::vector<std::string> assumptions;
    const auto backend = choose_lidar_backend(options, assumptions);
    std::vector<std::unique_ptr<LidarWorker>> workers;
    while (std::ssize(workers) < std::max(thread_count(options), backend->least_workers())) {
      workers.push_back(backend->make_worker(static_cast<int>(workers.size())));
    }
    const bool timed = !plan.gpu_is_simulated || backend->name() == "cpu";
    std::vector<LidarPoint> points;
    std::vector<double> seconds(timed ? 5 : 1);
    for (double& elapsed : seconds) {
      points.clear();
      std::size_t next = 0;
      const Stopwatch stopwatch;
      OrderedWork<std::size_t, std::vector<LidarPoint>>::run(
          static_cast<int>(workers.size()),
          [&] { return next < pulses.size() ? std::optional(next++) : std::nullopt; },
          [&](int thread, std::size_t& index) {
            std::vector<LidarPoint> found;
            workers[thread]->detect(pulses[index].block, DetectorSettings::from({}), found);
            return found;
          },
          [&](std::vector<LidarPoint>& found) { points.insert(points.end(), found.begin(), found.end()); });
      elapsed = stopwatch.seconds();
      plan.progress(1);
    }
    std::ranges::sort(seconds);
    results.push_back({scene.pulses * scene.pixels.columns * scene.pixels.rows, scene.bins, backend->name(),
                       backend->device(), timed ? std::optional(seconds[seconds.size() / 2]) : std::nullopt});
    score_points(pulses, points, results.back());
  }
  return results;
}

}  // namespace echoform
