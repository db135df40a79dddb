#include <fmt/format.h>

#include <memory>

#include "echoform/sonar.hpp"
#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/common/output_names.hpp"

namespace echoform::cli {
namespace {

struct SonarArguments {
  std::vector<std::filesystem::path> inputs;
  std::filesystem::path output;
  SonarOptions sonar;
  CommonOptions common;
};

void run_sonar(SonarArguments& a) {
  const bool soundings = a.sonar.product.value_or(SonarProduct::soundings) == SonarProduct::soundings;
  if (a.output.empty()) a.output = default_output(a.inputs.front(), soundings ? ".las" : ".tif");
  const SonarReport report = with_progress("reading", a.common, [&](const RunOptions& run) {
    a.sonar.run = run;
    return process_sonar(a.inputs, a.output, a.sonar);
  });
  say_losses(report.damage, report.lost_pings, "ping");
  if (a.common.quiet) return;
  say_report(report, {fmt::format("{} valid samples from {} pings in {:.2f} s", report.points, report.pings,
                                  report.total_seconds)});
}

}  // namespace

Command sonar_command() {
  const auto arguments = std::make_shared<SonarArguments>();
  SonarArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"INPUT", "PATH", "HMRG BS or MR1 files, or folders of them", [&](Text t) { a.inputs.emplace_back(t); },
       true, true},
      {"-o,--output", "OUT", "Soundings as .las or .csv, or a grid as .tif or .img; with a .png beside it",
       [&](Text t) { a.output = t; }},
  };
  std::ranges::copy(sonar_options(a.sonar), std::back_inserter(options));
  add_backend_options(options, a.common.run);
  add_job_options(options, a.common.run);
  add_common_options(options, a.common);
  return {"sonar", "Map sonar pings", options, [arguments] { run_sonar(*arguments); }};
}

}  // namespace echoform::cli
