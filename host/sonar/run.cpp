// The public sonar API. One thread at a time reads pings; all of them project.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/stopwatch.hpp"
#include "echoform/sonar.hpp"
#include "host/common/formats.hpp"
#include "host/common/json.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/resources.hpp"
#include "host/common/stored_settings.hpp"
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

}  // namespace

SonarReport process_sonar(const std::vector<std::filesystem::path>& inputs,
                          const std::filesystem::path& output, const SonarOptions& options) {
  const Stopwatch stopwatch;
  const PointFormat format = point_format_for(output);
  SonarReport report{choose_product(options, format)};
  if (options.run.backend == Backend::cuda)
    report.assumptions.emplace_back("using the CPU: sonar has no work for a GPU");
  const auto files =
      list_inputs(inputs, {Format::bs}, "sonar data that echoform knows: an HMRG .bs or .mr1 file");
  PingFeed feed(files, options.keep_going, report);
  std::optional<PingBatch> first = feed.next();
  if (!first && !report.damage.empty()) throw Error(report.damage.front() + "; nothing could be saved");
  if (!first && format == PointFormat::surface)
    throw io::InputError(files.front().string(), "there are no valid samples to grid");
  if (!first) report.warnings.emplace_back("there are no valid soundings");

  const io::Frame degrees{std::nullopt, io::Crs::parse("EPSG:4326")};
  io::PointFileFacts facts{degrees.crs, true, "echoform " + std::string(version()),
                           files.size() > 1 ? io::CsvColumns::soundings_of_files : io::CsvColumns::soundings};
  if (!options.crs.empty()) {
    facts.crs = io::Crs::parse(options.crs);
  } else if (first && format != PointFormat::csv) {
    facts.crs = io::natural_crs({feed.first_place});
    report.assumptions.push_back(fmt::format("coordinates are in {} (--crs)", facts.crs.name));
  }
  report.crs = facts.crs.name;

  io::StagedOutputs outputs(options.run.overwrite, files);
  PointOutput points(outputs, output, facts,
                     report.product == SonarProduct::sidescan ? SurfaceKind::intensity : SurfaceKind::depth);
  const StagedReport staged_report(outputs, options.run);
  // One reader cannot keep more busy.
  std::vector<std::unique_ptr<io::Projector>> projectors(std::min(thread_count(options.run), 8));
  for (auto& projector : projectors) projector = std::make_unique<io::Projector>(facts.crs);
  OrderedWork<PingBatch, PingBatch>::run(
      static_cast<int>(projectors.size()),
      [&] { return first ? std::exchange(first, std::nullopt) : feed.next(); },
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
  if (feed.hidden_pings > 0)
    report.assumptions.push_back(
        fmt::format("{} hidden or low-quality pings are left out", feed.hidden_pings));
  if (feed.unplaced_pings > 0)
    report.warnings.push_back(
        fmt::format("{} pings have no position or heading, and are left out", feed.unplaced_pings));
  // Cells narrower than the step between pings would leave stripes.
  report.grid = points.choose_grid(options.surface,
                                   feed.advance_m() / (facts.crs.in_degrees ? 111e3 : facts.crs.m_per_unit),
                                   report.assumptions);
  report.points = points.count();
  report.outputs = points.finish(report.grid, options.surface.height, streaming_memory_bytes(options.run),
                                 stamped(settings_json(options, report)));
  report.write_seconds += writing.seconds();
  report.total_seconds = stopwatch.seconds();
  staged_report.write(report_text(inputs, options, report));
  outputs.commit();
  return report;
}

}  // namespace echoform
