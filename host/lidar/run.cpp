// The public lidar API.
#include "base/stopwatch.hpp"
#include "echoform/lidar.hpp"
#include "host/common/backends.hpp"
#include "host/common/json.hpp"
#include "host/common/output_names.hpp"
#include "host/common/resources.hpp"
#include "host/common/stored_settings.hpp"
#include "host/lidar/detection_run.hpp"
#include "host/lidar/report.hpp"
#include "host/lidar/settings.hpp"
#include "host/points/held_points.hpp"
#include "host/points/point_output.hpp"

namespace echoform {
namespace {

using Paths = std::vector<std::filesystem::path>;
using RowTaker = std::function<void(const LidarRows&)>;

// `produce` brings the points, and with them the rest of the report. Returns the output's CRS.
io::Crs write_returns(const Paths& inputs, const Paths& all_inputs, const io::PointFileFacts& facts,
                      const std::filesystem::path& output, const LidarOptions& options,
                      const Stopwatch& stopwatch, LidarReport& report,
                      const std::function<void(const RowTaker&)>& produce) {
  if (facts.columns == io::CsvColumns::eaarl_ranges && point_format_for(output) != PointFormat::csv) {
    throw UsageError(
        "EAARL needs --trajectory and --calibration, or a flight.json, to be placed; without them, give a "
        ".csv output");
  }
  io::StagedOutputs outputs(options.run.overwrite, all_inputs);
  PointOutput points(outputs, output, facts, SurfaceKind::height, options.product);
  const StagedReport staged_report(outputs, options.run);
  produce([&](const LidarRows& rows) { points.append(rows); });

  const Stopwatch writing;
  report.crs = points.crs().name;
  report.grid = points.choose_grid(options.surface, 0, report.assumptions);
  report.outputs = points.finish(report.grid, options.surface.height, streaming_memory_bytes(options.run),
                                 stamped(settings_json(options, report)));
  report.seconds.write += writing.seconds();
  report.seconds.total = stopwatch.seconds();
  staged_report.write(report_text(inputs, options, report));
  outputs.commit();
  return points.crs();
}

template <class Input>
PointCloud hold_returns(const Input& input, const Paths& inputs, const LidarOptions& options) {
  const Stopwatch stopwatch;
  check_options(options);
  LidarReport report;
  const auto backend = choose_lidar_backend(options.run, report.assumptions);
  LidarPlanner planner(input, options);
  report.dirsig = planner.dirsig;
  const auto held = std::make_shared<PointCloud::Held>();
  detect_all(planner, *backend, options, report, [&](LidarRows& rows) {
    rows.points.shrink_to_fit();
    held->parts.push_back(std::move(rows));
  });
  held->canopy = options.product == LidarProduct::canopy;
  report.seconds.total = stopwatch.seconds();
  held->facts = planner.output;
  held->surface = options.surface;
  held->report_json = report_text(inputs, options, report);
  held->write = [&held = *held, inputs, options, report, files = absolute_paths(report.files_read)](
                    const std::filesystem::path& output, const SurfaceOptions& surface,
                    const RunOptions& run) {
    LidarOptions now = options;
    now.surface = surface;
    now.run = run;
    if (output.empty()) throw UsageError("the output's name is empty");
    check_output(now, output);
    LidarReport written = report;
    const io::Crs crs =
        write_returns(inputs, files, held.facts, output, now, {}, written, [&](const RowTaker& take) {
          for (std::size_t i = 0; i < held.parts.size(); ++i) {
            take(held.parts[i]);
            if (run.progress)
              run.progress(static_cast<double>(i + 1) / static_cast<double>(held.parts.size()));
          }
        });
    return WrittenPoints{written.outputs, written.grid, crs, SurfaceKind::height,
                         report_text(inputs, now, written)};
  };
  return PointCloud(held);
}

}  // namespace

LidarReport process_lidar(const Paths& inputs, const std::filesystem::path& asked_output,
                          const LidarOptions& options) {
  const Stopwatch stopwatch;
  check_options(options);
  check_output(options, asked_output);
  LidarReport report;
  const auto backend = choose_lidar_backend(options.run, report.assumptions);
  LidarPlanner planner(inputs, options);
  report.dirsig = planner.dirsig;
  const bool table =
      planner.output.columns == io::CsvColumns::eaarl_ranges || options.product == LidarProduct::canopy;
  const auto output =
      asked_output.empty() ? default_output(inputs.front(), table ? ".csv" : ".las") : asked_output;
  write_returns(inputs, planner.all_inputs, planner.output, output, options, stopwatch, report,
                [&](const RowTaker& take) { detect_all(planner, *backend, options, report, take); });
  return report;
}

PointCloud find_returns(const Paths& inputs, const LidarOptions& options) {
  return hold_returns(inputs, inputs, options);
}

PointCloud find_returns(const WaveformArray& waveforms, const LidarOptions& options) {
  return hold_returns(waveforms, {}, options);
}

}  // namespace echoform
