// The speed and accuracy of this machine's radar back ends, on fixed scenes.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "echoform/sar.hpp"

namespace echoform {

/// Results compare only within one version. Any change to a scene, or to what is timed, needs a new one.
constexpr int bench_version = 2;

struct SarBenchResult {
  std::string scene;
  RasterSize size;
  std::int64_t pulses = 0;
  std::int64_t samples = 0;
  std::string backend;
  std::string device;
  Accuracy accuracy = Accuracy::standard;
  std::optional<SarSeconds> seconds;  // empty on a simulated device
  double ser_db = 0;
  Method method = Method::direct;
};

struct BenchPlan {
  std::vector<RunOptions> backends;
  std::vector<Accuracy> accuracies{Accuracy::standard};
  bool quick = false;
  bool gpu_is_simulated = false;
  std::function<void(double)> progress;
};

std::vector<SarBenchResult> run_sar_bench(const BenchPlan& plan);

}  // namespace echoform
