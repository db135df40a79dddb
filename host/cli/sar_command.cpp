#include <fmt/format.h>

#include <iostream>
#include <memory>

#include "echoform/sar.hpp"
#include "host/cli/cluster.hpp"
#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/common/output_names.hpp"
#include "host/sar/file_to_image.hpp"
#include "host/sar/output/image_output.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/sar/split_image.hpp"
#include "io/common/text.hpp"

namespace echoform::cli {
namespace {

struct Arguments {
  std::filesystem::path input, output;
  SarOptions sar;
  CommonOptions common;
  ClusterOptions cluster;
  bool dry_run = false;
};

std::string duration_text(double seconds) {
  if (seconds < 90) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
  return seconds < 5400 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

std::vector<std::string> describe_plan(const ImageMaker& run, const SarOptions& options) {
  const SarReport& report = run.report;
  const SarSettings& s = report.settings;
  const Region r = s.grid.region();
  const double output_bytes = static_cast<double>(s.grid.pixel_count()) *
                              (s.product == SarProduct::complex ? 8 : 4) /
                              static_cast<double>(s.looks.columns * s.looks.rows);
  const double seconds = run.expected_seconds();
  std::vector lines{
      fmt::format("grid: {} x {} pixels of {:.6g} x {:.6g} in {}, region {:.10g},{:.10g},{:.10g},{:.10g}",
                  s.grid.columns, s.grid.rows, s.grid.x_spacing, s.grid.y_spacing, s.crs, r.x_min, r.y_min,
                  r.x_max, r.y_max),
      fmt::format(
          "work: {} pulses, {:.3g} pixel-pulses in {} strip{}, for {:.1f} MB of output, by the {} method",
          report.pulses, static_cast<double>(report.pixel_pulses), run.strips(), run.strips() == 1 ? "" : "s",
          output_bytes / 1e6, method_name(report.method)),
      fmt::format("expected time: about {} on {}", duration_text(seconds), report.device)};
  constexpr double very_long_s = 1200;
  if (const auto quicker = seconds > very_long_s ? run.suggest_resolution(options) : std::nullopt) {
    lines.push_back(
        fmt::format("quicker: --resolution {:g}{} would take about {}", quicker->resolution_m,
                    options.size || options.spacing_m || !options.like.empty() ? ", on its own grid," : "",
                    duration_text(quicker->seconds)));
  }
  return lines;
}

// A wrong assumption should show before hours are spent on it. `said` takes what need not be said again.
bool announce(const Arguments& arguments, const std::filesystem::path& output, ImageMaker& run,
              SarReport& said) {
  try {
    require_room_for_image(output, run.report.settings);
  } catch (const Error& lack) {
    if (!arguments.dry_run) throw;
    run.report.warnings.emplace_back(lack.what());
  }
  SarOptions options = options_for_output(arguments.sar, output);
  options.run = arguments.common.run;
  if (arguments.dry_run) {
    for (const std::string& line : describe_plan(run, options)) std::cout << line << '\n';
  } else if (!arguments.common.quiet && run.is_long()) {
    said = run.report;
    say_each("note", said.assumptions);
    say_each("warning", said.warnings);
    for (const std::string& line : describe_plan(run, options)) say(line);
  }
  return !arguments.dry_run;
}

// Empty where this process leaves the image to others.
std::optional<SarReport> form(const Arguments& a) {
  const std::filesystem::path output = a.output.empty() ? default_output(a.input, ".tif") : a.output;
  SarOptions options = a.sar;
  options.run = a.common.run;
  options = options_for_output(options, output);
  a.cluster.check();
  if (a.cluster.slurm_tasks > 0 && !a.dry_run) {
    check_split(a.input, output, options);
    submit_to_slurm("sar", a.cluster, options.run, output.string() + ".slurm-logs", a.common.quiet);
    return std::nullopt;
  }
  Progress progress("forming", a.common.quiet);
  options.run.progress = progress.callback();
  if (a.dry_run || (!a.cluster.shard && !a.cluster.join)) {
    SarReport said;
    SarReport report = process_sar_with(a.input, output, options,
                                        {[&](ImageMaker& run) { return announce(a, output, run, said); }});
    for (const std::string& line : said.assumptions) std::erase(report.assumptions, line);
    for (const std::string& line : said.warnings) std::erase(report.warnings, line);
    return report;
  }
  if (const auto& shard = a.cluster.shard) {
    const PartOutcome outcome = form_part(a.input, output, options, *shard);
    const bool formed = outcome == PartOutcome::formed;
    if (!a.common.quiet)
      say(fmt::format("part {} of {} {} {}", shard->index + 1, shard->count,
                      formed ? "is now in" : "needed no work in", parts_folder(output).string()));
    if (outcome == PartOutcome::no_rows) return std::nullopt;
  }
  return a.cluster.no_join ? std::nullopt : join_parts(a.input, output, options, a.cluster.join);
}

void run(const Arguments& arguments) {
  const std::optional<SarReport> formed = form(arguments);
  if (!formed) return;
  const SarReport& report = *formed;
  if (arguments.common.quiet) {
    if (report.pixels_off_terrain > 0)
      say_each("warning", report.warnings);  // a wrong height is never kept quiet
    return;
  }
  if (arguments.dry_run) return say_report(report, {});
  std::vector outcome{fmt::format("{} x {} pixels from {} pulses in {:.2f} s on {}; self-check {:.1f} dB",
                                  report.settings.grid.columns, report.settings.grid.rows, report.pulses,
                                  report.seconds.total, report.device, report.check.ser_db)};
  if (const auto [columns, rows] = written_size(report.settings);
      columns * rows < report.settings.grid.pixel_count())
    outcome.push_back(fmt::format("looks: averaged to {} x {} pixels", columns, rows));
  if (const auto& focus = report.autofocus; focus && focus->applied) {
    outcome.push_back(fmt::format("autofocus: entropy {:.3f} to {:.3f}, contrast {:.3g} to {:.3g}",
                                  focus->before.entropy, focus->after.entropy, focus->before.contrast,
                                  focus->after.contrast));
  }
  say_report(report, outcome);
}

}  // namespace

Command sar_command() {
  const auto arguments = std::make_shared<Arguments>();
  Arguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"INPUT", "PATH", "A CPHD file, a .sardata folder, or a zip or tar of one",
       [&](Text t) { a.input = t; }, true},
      {"-o,--output", "OUT",
       ".tif, .img, or a SICD as .nitf, with a .png beside it (default: the input's name, here)",
       [&](Text t) { a.output = t; }},
      {"--save-corrections", "FILE.csv", "Write what autofocus applied",
       [&](Text t) { a.sar.save_corrections = t; }},
      {"--dry-run", "", "Print the grid, the work and the expected time, and stop",
       [&](Text) { a.dry_run = true; }},
  };
  std::ranges::copy(sar_options(a.sar), std::back_inserter(options));
  add_backend_options(options, a.common.run);
  add_job_options(options, a.common.run);
  add_common_options(options, a.common);
  add_cluster_options(options, a.cluster);
  return {"sar", "Form a radar image", options, [arguments] { run(*arguments); }};
}

}  // namespace echoform::cli
