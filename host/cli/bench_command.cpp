#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "host/bench/lidar_bench.hpp"
#include "host/bench/sar_bench.hpp"
#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/common/devices.hpp"
#include "host/common/json.hpp"
#include "host/common/resources.hpp"
#include "host/common/stored_settings.hpp"
#include "host/sar/plan/settings.hpp"

namespace echoform::cli {
namespace {

struct BenchArguments {
  BenchPlan plan;
  CommonOptions common;
  bool json = false;
};

// The CPU and each usable GPU, unless the options narrow that down.
std::vector<RunOptions> backends_to_bench(const RunOptions& asked, const Json& hardware) {
  std::vector<std::string> notes;
  const bool gpus = !choose_devices(asked, cuda::Needs::fft, notes).empty();
  RunOptions on_gpu = asked;
  on_gpu.backend = Backend::cuda;  // the CPU must not stand in for it
  if (!asked.devices.empty()) return {on_gpu};
  std::vector<RunOptions> backends;
  if (asked.backend != Backend::cuda) backends.emplace_back(asked).backend = Backend::cpu;
  for (const Json& device : hardware["cuda"]["devices"]) {
    if (gpus && device["usable"]) backends.emplace_back(on_gpu).devices = {device["index"].get<int>()};
  }
  return backends;
}

Json result_json(const SarBenchResult& result) {
  const std::int64_t pixel_pulses = result.size.columns * result.size.rows * result.pulses;
  Json json{{"command", "sar"},
            {"scene", result.scene},
            {"size", {result.size.columns, result.size.rows}},
            {"pulses", result.pulses},
            {"samples_per_pulse", result.samples},
            {"backend", result.backend},
            {"device", result.device},
            {"accuracy", accuracy_name(result.accuracy)},
            {"method", method_name(result.method)},
            {"pixel_pulses", pixel_pulses},
            {"seconds", nullptr},
            {"pixel_pulses_per_second", nullptr},
            {"ser_db", result.ser_db}};
  if (const auto& s = result.seconds) {
    json["seconds"] = {{"read", s->read},
                       {"range_compression", s->range_compression},
                       {"backprojection", s->backprojection},
                       {"total", s->total}};
    json["pixel_pulses_per_second"] = static_cast<double>(pixel_pulses) / s->backprojection;
  }
  return json;
}

Json result_json(const LidarBenchResult& result) {
  return {{"command", "lidar"},
          {"scene", "village"},
          {"waveforms", result.waveforms},
          {"samples_per_waveform", result.samples},
          {"backend", result.backend},
          {"device", result.device},
          {"seconds", result.seconds ? Json{{"total", *result.seconds}} : Json()},
          {"waveforms_per_second",
           result.seconds ? Json(static_cast<double>(result.waveforms) / *result.seconds) : Json()},
          {"found_share", result.found_share},
          {"false_share", result.false_share},
          {"range_rms_m", result.range_rms_m}};
}

// A CPU is named above the tables, so its vector target is enough.
std::string short_device(const std::string& backend, const std::string& device) {
  return backend + ": " + (backend == "cpu" ? device.substr(device.rfind(' ') + 1) : device);
}

void print_lidar_table(const std::vector<LidarBenchResult>& results) {
  std::cout << "\n| Scene | Waveforms x samples | Back end | Total ms | M waveforms/s | Found % | False % | "
               "Range rms cm |\n"
               "|---|---|---|--:|--:|--:|--:|--:|\n";
  for (const LidarBenchResult& r : results) {
    const std::string times = r.seconds ? fmt::format("{:.1f} | {:.3f}", 1e3 * *r.seconds,
                                                      static_cast<double>(r.waveforms) / *r.seconds / 1e6)
                                        : "- | -";
    std::cout << fmt::format("| village | {} x {} | {} | {} | {:.2f} | {:.2f} | {:.2f} |\n", r.waveforms,
                             r.samples, short_device(r.backend, r.device), times, 100 * r.found_share,
                             100 * r.false_share, 100 * r.range_rms_m);
  }
}

void print_table(const Json& report) {
  const Json& cuda = report["hardware"]["cuda"];
  const auto text = [](const Json& value) {
    return value.is_string() ? value.get<std::string>() : value.dump();
  };
  std::cout << fmt::format("echoform {}, benchmark version {}{}\n\n- CPU: {}, {} threads\n", version(),
                           bench_version, report["quick"] ? " (quick scenes)" : "",
                           text(report["hardware"]["cpu"]["name"]), text(report["threads"]));
  for (const Json& gpu : cuda["devices"]) {
    std::cout << fmt::format("- GPU {}: {}, {} multiprocessors, {:.1f} GiB, driver for CUDA {}, runtime {}\n",
                             text(gpu["index"]), text(gpu["name"]), text(gpu["multiprocessors"]),
                             gpu["memory_bytes"].get<double>() / (1 << 30), text(cuda["driver"]),
                             text(cuda["runtime"]));
  }
  if (!text(cuda["problem"]).empty()) std::cout << "- No GPU: " << text(cuda["problem"]) << "\n";

  std::cout << "\n| Scene | Pixels x pulses | Back end | Method | Accuracy | Compress ms | Backproject ms | "
               "Total ms "
               "| G pixel-pulses/s | SER dB |\n|---|---|---|---|---|--:|--:|--:|--:|--:|\n";
  for (const Json& row : report["results"]) {
    if (row["command"] != "sar") continue;
    std::string times = "- | - | - | -";
    if (const Json& s = row["seconds"]; !s.is_null()) {
      times = fmt::format("{:.1f} | {:.1f} | {:.1f} | {:.2f}", 1e3 * s["range_compression"].get<double>(),
                          1e3 * s["backprojection"].get<double>(), 1e3 * s["total"].get<double>(),
                          row["pixel_pulses_per_second"].get<double>() / 1e9);
    }

    std::cout << fmt::format("| {} | {} x {} x {} | {} | {} | {} | {} | {:.1f} |\n", text(row["scene"]),
                             text(row["size"][0]), text(row["size"][1]), text(row["pulses"]),
                             short_device(text(row["backend"]), text(row["device"])), text(row["method"]),
                             text(row["accuracy"]), times, row["ser_db"].get<double>());
  }
}

void run_bench(BenchArguments& arguments) {
  const Json hardware = describe_devices();
  BenchPlan& plan = arguments.plan;
  plan.backends = backends_to_bench(arguments.common.run, hardware);
  plan.gpu_is_simulated = cuda::survey().simulated;
  plan.quick = plan.quick || plan.gpu_is_simulated;
  std::vector<SarBenchResult> results;
  std::vector<LidarBenchResult> lidar_results;
  {
    Progress progress("benchmarking", arguments.common.quiet);
    plan.progress = progress.callback();
    results = run_sar_bench(plan);
    lidar_results = run_lidar_bench(plan);
  }

  Json report = stamped({{"bench_version", bench_version},
                         {"quick", plan.quick},
                         {"threads", thread_count(arguments.common.run)},
                         {"hardware", hardware},
                         {"results", Json::array()}});
  for (const SarBenchResult& result : results) report["results"].push_back(result_json(result));
  for (const LidarBenchResult& result : lidar_results) report["results"].push_back(result_json(result));
  if (arguments.json) {
    std::cout << to_text(report);
  } else {
    print_table(report);
    print_lidar_table(lidar_results);
  }
  for (const LidarBenchResult& result : lidar_results) {
    if (result.found_share < 0.99 || result.false_share > 0.005)
      throw Error(result.device + " missed or invented too many lidar returns");
  }
  for (const SarBenchResult& result : results) {
    if (result.ser_db >= promised_ser_db(result.accuracy)) continue;
    throw Error(fmt::format("{} gave {:.1f} dB on the {} scene, below the promised {} dB", result.device,
                            result.ser_db, result.scene, promised_ser_db(result.accuracy)));
  }
}

}  // namespace

Command bench_command() {
  const auto arguments = std::make_shared<BenchArguments>();
  BenchArguments& a = *arguments;
  std::vector<Option> options{
      {"--json", "", "Print JSON", [&](auto&) { a.json = true; }},
      {"--quick", "", "Small scenes: a check that all works, too short to time a GPU",
       [&](auto&) { a.plan.quick = true; }},
      {"--accuracy", "LEVEL", "standard (the default), high or both", [&](const std::string& text) {
         const int choice = parse_choice(text, {"standard", "high", "both"});
         a.plan.accuracies = {Accuracy::standard, Accuracy::high};
         if (choice < 2) a.plan.accuracies = {static_cast<Accuracy>(choice)};
       }}};
  add_backend_options(options, a.common.run);
  add_common_options(options, a.common);
  std::erase_if(options, [](const Option& option) { return option.names == "--overwrite"; });
  return {"bench", "Measure the speed and accuracy of this machine's back ends", options,
          [arguments] { run_bench(*arguments); }};
}

}  // namespace echoform::cli
