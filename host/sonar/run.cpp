// The public sonar API. One thread at a time reads pings; all of them project.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/stopwatch.hpp"
#include "echoform/sonar.hpp"
#include "host/common/formats.hpp"
#include "host/common/json.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/output_names.hpp"
#include "host/common/resources.hpp"
#include "host/common/stored_settings.hpp"
#include "host/points/held_points.hpp"
#include "host/points/point_output.hpp"
#include "host/sonar/ping_feed.hpp"
#include "host/sonar/report.hpp"
#include "io/common/input_error.hpp"
#include "io/points/projection.hpp"

namespace echoform {
namespace {

SonarProduct choose_product(const SonarOptions& options, PointFormat format) {
  const bool raster = format == PointFormat::surface;
  const SonarProduct product =
      options.product.value_or(raster ? SonarProduct::bathymetry : SonarProduct::soundings);
  if (raster == (product == SonarProduct::soundings)) {
    throw UsageError("--product: soundings go to .las or .csv; bathymetry and sidescan go to .tif or .img");
  }
  check_surface_options(options.surface, format);
  if (options.crs.empty()) return product;
  const io::Crs crs = io::Crs::parse(options.crs);
  if (crs.wkt.empty()) throw UsageError("--crs local does not apply to sonar, whose pings are on Earth");
  if (format == PointFormat::csv && crs.name != "EPSG:4326")
    throw UsageError("--crs does not apply to a CSV of soundings, which has lon and lat");
  return product;
}

// Pings from their files, or from memory.
struct PingSource {
  std::vector<std::filesystem::path> inputs, files;
  std::function<std::optional<PingBatch>()> next;
  std::function<GeodeticPoint()> first_place;  // after the first batch
  std::function<double()> finish;              // after the last; gives the metres from ping to ping
};

io::PointFileFacts facts_in_degrees(std::size_t files) {
  return {io::Crs::parse("EPSG:4326"), true, "echoform " + std::string(version()),
          files > 1 ? io::CsvColumns::soundings_of_files : io::CsvColumns::soundings};
}

SurfaceKind surface_kind(SonarProduct product) {
  return product == SonarProduct::sidescan ? SurfaceKind::intensity : SurfaceKind::depth;
}

PingSource open_survey(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options,
                       SonarReport& report) {
  if (options.run.backend == Backend::cuda)
    report.assumptions.emplace_back("using the CPU: sonar has no work for a GPU");
  const auto files =
      list_inputs(inputs, {Format::bs}, "sonar data that echoform knows: an HMRG .bs or .mr1 file");
  const auto feed = std::make_shared<PingFeed>(files, options.keep_going, report);
  const auto next = [feed, &report] {
    std::optional<PingBatch> batch = feed->next();
    if (batch) report.points += std::ssize(batch->points);
    if (report.points == 0 && !report.damage.empty())
      throw Error(report.damage.front() + "; nothing could be saved");
    return batch;
  };
  const auto finish = [feed, &report] {
    if (report.points == 0) report.warnings.emplace_back("there are no valid soundings");
    if (feed->hidden_pings > 0)
      report.assumptions.push_back(
          fmt::format("{} hidden or low-quality pings are left out", feed->hidden_pings));
    if (feed->unplaced_pings > 0)
      report.warnings.push_back(
          fmt::format("{} pings have no position or heading, and are left out", feed->unplaced_pings));
    return feed->advance_m();
  };
  return {inputs, files, next, [feed] { return feed->first_place.value_or(GeodeticPoint{}); }, finish};
}

// Depths count from the sea's surface, which is near the zero of any geoid, and far from the ellipsoid.
io::Frame frame_of_soundings(const io::Crs& target, SonarReport& report) {
  const bool ellipsoidal = target.height_datum == io::ellipsoidal_height;
  if (target.has_height_datum() && report.product != SonarProduct::sidescan) {
    report.warnings.push_back(fmt::format(
        "depths are below the sea's surface, which is taken as the zero of {}: no tide is applied (--crs)",
        ellipsoidal ? "EGM96 height" : target.height_datum));
  }
  return {std::nullopt, io::Crs::parse(ellipsoidal ? "EPSG:9707" : "EPSG:4326")};
}

void write_survey(const PingSource& survey, const std::filesystem::path& output, const SonarOptions& options,
                  SonarReport& report) {
  const Stopwatch stopwatch;
  const PointFormat format = point_format_for(output);
  std::optional<PingBatch> first = survey.next();
  if (!first && format == PointFormat::surface)
    throw io::InputError(survey.files.front().string(), "there are no valid samples to grid");

  io::PointFileFacts facts = facts_in_degrees(survey.files.size());
  if (!options.crs.empty()) {
    facts.crs = io::Crs::parse(options.crs);
  } else if (first && format != PointFormat::csv) {
    facts.crs = io::natural_crs({survey.first_place()});
    report.assumptions.push_back(fmt::format("coordinates are in {} (--crs)", facts.crs.name));
  }
  report.crs = facts.crs.name;
  const io::Frame degrees = frame_of_soundings(facts.crs, report);
  io::Crs target = facts.crs;
  if (!degrees.crs.has_height_datum()) {
    target = target.without_heights();
    target.m_per_height_unit = facts.crs.m_per_height_unit;
  }

  io::StagedOutputs outputs(options.run.overwrite, survey.files);
  PointOutput points(outputs, output, facts, surface_kind(report.product));
  const StagedReport staged_report(outputs, options.run);
  // One reader cannot keep more busy.
  std::vector<std::unique_ptr<io::Projector>> projectors(std::min(thread_count(options.run), 8));
  for (auto& projector : projectors) projector = std::make_unique<io::Projector>(target);
  OrderedWork<PingBatch, PingBatch>::run(
      static_cast<int>(projectors.size()),
      [&] { return first ? std::exchange(first, std::nullopt) : survey.next(); },
      [&](int thread, PingBatch& batch) {
        projectors[thread]->project(degrees, batch.name, batch.points);
        return std::move(batch);
      },
      [&](PingBatch& batch) {
        const Stopwatch writing;
        points.append(batch.points);
        report.write_seconds += writing.seconds();
        if (options.run.progress) options.run.progress(batch.share_done);
      });

  const Stopwatch writing;
  const double advance_m = survey.finish();
  // Cells narrower than the step between pings would leave stripes.
  report.grid = points.choose_grid(
      options.surface, advance_m / (facts.crs.in_degrees ? 111e3 : facts.crs.m_per_unit), report.assumptions);
  report.outputs = points.finish(report.grid, options.surface.height, streaming_memory_bytes(options.run),
                                 stamped(settings_json(options, report)));
  report.write_seconds += writing.seconds();
  report.total_seconds = stopwatch.seconds();
  staged_report.write(report_text(survey.inputs, options, report));
  outputs.commit();
}

}  // namespace

SonarReport process_sonar(const std::vector<std::filesystem::path>& inputs,
                          const std::filesystem::path& output, const SonarOptions& options) {
  SonarReport report{choose_product(options, point_format_for(output))};
  write_survey(open_survey(inputs, options, report), output, options, report);
  return report;
}

PointCloud read_pings(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options) {
  const Stopwatch stopwatch;
  SonarReport report{options.product.value_or(SonarProduct::soundings)};
  choose_product(options,
                 report.product == SonarProduct::soundings ? PointFormat::las : PointFormat::surface);
  const PingSource survey = open_survey(inputs, options, report);
  const auto held = std::make_shared<PointCloud::Held>();
  std::vector<PingBatch> batches;  // without their points
  while (std::optional<PingBatch> batch = survey.next()) {
    held->parts.push_back({std::exchange(batch->points, {})});
    batches.push_back(*batch);
    if (options.run.progress) options.run.progress(batch->share_done);
  }
  const double advance_m = survey.finish();
  held->facts = facts_in_degrees(survey.files.size());
  held->intensities = report.product == SonarProduct::sidescan;
  report.crs = held->facts.crs.name;
  report.total_seconds = stopwatch.seconds();
  held->surface = options.surface;
  held->report_json = report_text(inputs, options, report);
  held->write = [&held = *held, inputs, options, report, batches, advance_m,
                 files = absolute_paths(survey.files),
                 place = survey.first_place()](const std::filesystem::path& output,
                                               const SurfaceOptions& surface, const RunOptions& run) {
    const PointFormat format = point_format_for(output);
    SonarOptions now{held.intensities ? options.product : std::nullopt, surface,
                     format == PointFormat::csv ? "" : options.crs, options.keep_going, run};
    SonarReport written = report;
    written.product = choose_product(now, format);
    std::size_t given = 0;
    const auto next = [&]() -> std::optional<PingBatch> {
      if (given == batches.size()) return std::nullopt;
      PingBatch batch = batches[given];
      batch.points = held.parts[given++].points;
      return batch;
    };
    write_survey({inputs, files, next, [&] { return place; }, [&] { return advance_m; }}, output, now,
                 written);
    return WrittenPoints{written.outputs, written.grid, io::Crs::parse(written.crs),
                         surface_kind(written.product), report_text(inputs, now, written)};
  };
  return PointCloud(held);
}

}  // namespace echoform
