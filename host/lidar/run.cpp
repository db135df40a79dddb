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

// `produce` brings the points, and with them the rest of the report. Returns the output's CRS.
io::Crs write_returns(const Paths& inputs, const Paths& all_inputs, const io::PointFileFacts& facts,
                      const std::filesystem::path& output, const LidarOptions& options,
                      const Stopwatch& stopwatch, LidarReport& report,
                      const std::function<void(PointOutput&)>& produce) {
  if (facts.columns == io::CsvColumns::eaarl_ranges && point_format_for(output) != PointFormat::csv) {
    throw UsageError(
        "EAARL needs --trajectory and --calibration, or a flight.json, to be placed; without them, give a "
        ".csv output");
  }
  io::StagedOutputs outputs(options.run.overwrite, all_inputs);
  PointOutput points(outputs, output, facts, SurfaceKind::height);
  const StagedReport staged_report(outputs, options.run);
  produce(points);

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
  detect_all(planner, *backend, options, report, [&](std::span<const LidarPoint> points) {
    held->parts.emplace_back(points.begin(), points.end());
  });
  report.seconds.total = stopwatch.seconds();
  held->facts = planner.output;
  held->surface = options.surface;
  held->report_json = report_text(inputs, options, report);
  held->write = [&held = *held, inputs, options, report, files = absolute_paths(report.files_read)](
                    const std::filesystem::path& output, const SurfaceOptions& surface,
                    const RunOptions& run) {
    check_surface_options(surface, point_format_for(output));
    LidarOptions now = options;
    now.surface = surface;
    now.run = run;
    LidarReport written = report;
    const io::Crs crs =
        write_returns(inputs, files, held.facts, output, now, {}, written, [&](PointOutput& points) {
          for (std::size_t i = 0; i < held.parts.size(); ++i) {
            points.append(held.parts[i]);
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
  check_surface_options(options.surface,
                        asked_output.empty() ? PointFormat::las : point_format_for(asked_output));
  LidarReport report;
  const auto backend = choose_lidar_backend(options.run, report.assumptions);
  LidarPlanner planner(inputs, options);
  report.dirsig = planner.dirsig;
  const bool ranges_only = planner.output.columns == io::CsvColumns::eaarl_ranges;
  const auto output =
      asked_output.empty() ? default_output(inputs.front(), ranges_only ? ".csv" : ".las") : asked_output;
  write_returns(inputs, planner.all_inputs, planner.output, output, options, stopwatch, report,
                [&](PointOutput& points) {
                  detect_all(planner, *backend, options, report,
                             [&](std::span<const LidarPoint> found) { points.append(found); });
                });
  return report;
}

PointCloud find_returns(const Paths& inputs, const LidarOptions& options) {
  return hold_returns(inputs, inputs, options);
}

PointCloud find_returns(const WaveformArray& waveforms, const LidarOptions& options) {
  return hold_returns(waveforms, {}, options);
}

}  // namespace echoform
