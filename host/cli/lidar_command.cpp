#include <fmt/format.h>

#include <charconv>
#include <memory>

#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/lidar/waveform_plot.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

struct LidarArguments {
  std::vector<std::filesystem::path> inputs;
  std::filesystem::path output;
  LidarOptions lidar;
  CommonOptions common;
  std::optional<std::int64_t> plot;
};

void run_lidar(LidarArguments& a) {
  if (a.plot) {
    a.lidar.run = a.common.run;
    const std::filesystem::path picture = plot_waveform(a.inputs, *a.plot, a.output, a.lidar);
    if (!a.common.quiet) say("wrote " + picture.string());
    return;
  }
  const LidarReport report = with_progress("detecting", a.common, [&](const RunOptions& run) {
    a.lidar.run = run;
    return process_lidar(a.inputs, a.output, a.lidar);
  });
  say_losses(report.damage, report.lost_pulses, "pulse");
  if (a.common.quiet) return;
  say_report(report, {fmt::format("{} {} from {} waveforms in {:.2f} s on {}", report.points,
                                  a.lidar.product == LidarProduct::canopy ? "rows" : "points",
                                  report.waveforms, report.seconds.total, report.device)});
}

// A shot number has more digits than a double.
std::int64_t parse_waveform_number(std::string_view text) {
  std::int64_t number = -1;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, number).ptr != end || number < 0)
    throw io::ValueError("give a whole number, from 0");
  return number;
}

}  // namespace

Command lidar_command() {
  const auto arguments = std::make_shared<LidarArguments>();
  LidarArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"INPUT", "PATH", "DIRSIG, LAS with waveforms, PulseWaves, GEDI L1B, EAARL or ENVI cubes; or folders",
       [&](Text t) { a.inputs.emplace_back(t); }, true, true},
      {"-o,--output", "OUT", ".las, .csv, or a surface as .tif or .img; with a .png beside it",
       [&](Text t) { a.output = t; }},
      {"--plot", "N",
       "Only draw waveform N with its returns, as a .png, or with -o an .svg. PulseWaves: the pulse; GEDI: "
       "the shot number",
       [&](Text t) { a.plot = parse_waveform_number(t); }},
  };
  std::ranges::copy(lidar_options(a.lidar), std::back_inserter(options));
  add_backend_options(options, a.common.run);
  add_job_options(options, a.common.run);
  add_common_options(options, a.common);
  return {"lidar", "Find the returns in lidar waveforms", options, [arguments] { run_lidar(*arguments); }};
}

}  // namespace echoform::cli
