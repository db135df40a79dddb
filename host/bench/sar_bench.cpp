#include "host/bench/sar_bench.hpp"

#include <algorithm>
#include <array>
#include <random>

#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/common/resources.hpp"
#include "host/sar/form/self_check.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/simulate/radar_echoes.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {
namespace {

// A scene with its samples in memory, and the exact values of some of its pixels.
class BenchScene {
 public:
  BenchScene(const char* name, Method method, bool quick, int threads) : name_(name) {
    // The noise puts signal into every pixel, so that a random sample of them gives the whole image's SER.
    SceneOptions options{.name = name, .noise_rms = 1};
    if (quick) options.pulses = method == Method::direct ? 128 : 256;
    if (quick && method == Method::factorised) options.samples = 1024;
    RadarScene scene = make_radar_scene(options);
    if (quick) {  // the middle eighth, at the same spacing
      ImageHints& hints = scene.params.hints;
      hints.region = Region{hints.region->x_min / 8, hints.region->y_min / 8, hints.region->x_max / 8,
                            hints.region->y_max / 8};
      *hints.rows /= 8;
    }
    const auto source = simulate_echoes(scene, threads);
    std::vector<std::string> assumptions;
    job_ = make_job(*source, resolve_settings(source->capture(), {}, assumptions));
    job_.method = method;
    job_.host_threads = threads;
    samples_.resize(job_.pulses.size() * job_.signal.bytes_per_pulse());
    job_.read(0, samples_);
    job_.read = [this](std::int64_t first, std::span<std::byte> to) {
      std::ranges::copy(std::span(samples_).subspan(first * job_.signal.bytes_per_pulse(), to.size()),
                        to.begin());
    };

    const Grid& grid = job_.surface.grid;
    std::mt19937_64 random(1);

    for (std::int64_t& pixel : sample_) {
      pixel = static_cast<std::int64_t>(random() % grid.pixel_count());
    }
    exact_ = reference::direct_sum(job_, sample_, {}, threads);
  }
  BenchScene(const BenchScene&) = delete;
  BenchScene& operator=(const BenchScene&) = delete;

  SarBenchResult measure(SarBackend& backend, Accuracy accuracy, bool timed,
                         const std::function<void(double)>& progress) {
    job_.accuracy = accuracy;
    job_.progress = progress;
    const Grid& grid = job_.surface.grid;
    std::vector<std::complex<float>> image(grid.pixel_count());
    // The first run on a GPU loads code and raises clocks. So runs repeat for a second, and the median
    // counts.
    std::vector<SarSeconds> runs;
    const Stopwatch all_runs;
    do {
      const Stopwatch stopwatch;
      runs.push_back(backend.form(job_, image).seconds);
      runs.back().total = stopwatch.seconds();
    } while (timed && runs.size() < 25 &&
             (all_runs.seconds() < 1 || (backend.name() == "cuda" && runs.size() < 3)));
    std::ranges::sort(runs, {}, &SarSeconds::total);

    return {name_,
            {grid.columns, grid.rows},
            std::ssize(job_.pulses),
            job_.signal.samples_per_pulse,
            backend.name(),
            backend.device(),
            accuracy,
            timed ? std::optional(runs[(runs.size() - 1) / 2]) : std::nullopt,
            sampled_ser_db(image, sample_, exact_),
            job_.method};
  }

 private:
  std::string name_;
  SarJob job_;
  std::vector<std::byte> samples_;
  std::array<std::int64_t, 256> sample_{};
  std::vector<reference::ExactPixel> exact_;
};

}  // namespace

std::vector<SarBenchResult> run_sar_bench(const BenchPlan& plan) {
  constexpr std::array names{"rail", "airborne", "orbit", "satellite"};
  const auto steps = static_cast<double>(names.size() * plan.backends.size() * plan.accuracies.size());
  std::vector<SarBenchResult> results;
  const auto progress = [&](double /*share_of_one_run*/) {
    plan.progress(static_cast<double>(results.size()) / steps);
  };
  for (const char* name : names) {
    // The first three measure the direct kernels.
    const Method method = name == names.back() ? Method::factorised : Method::direct;
    BenchScene scene(name, method, plan.quick, thread_count(plan.backends.front()));
    for (const RunOptions& options : plan.backends) {
      std::vector<std::string> assumptions;
      const auto backend = choose_sar_backend(options, assumptions);
      const bool timed = !plan.gpu_is_simulated || backend->name() == "cpu";
      for (const Accuracy accuracy : plan.accuracies)
        results.push_back(scene.measure(*backend, accuracy, timed, progress));
    }
  }
  return results;
}

}  // namespace echoform
