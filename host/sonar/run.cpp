// The public sonar API. One thread at a time reads pings; all of them project.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/stopwatch.hpp"
#include "echoform/sonar.hpp"
#include "host/common/formats.hpp"
#include "host/common/json.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/resources.hpp"
#include "host/common/stored_settings.hpp"
#include "host/lidar/settings.hpp"
#include "host/points/point_output.hpp"
#include "host/sonar/info.hpp"
#include "host/sonar/placing.hpp"
#include "io/common/input_error.hpp"
#include "io/points/projection.hpp"

namespace echoform {
namespace {

struct PingBatch {
  std::vector<LidarPoint> points;
  std::string name;
  double share_done = 0;
};

// Reads all files in turn, and notes in the report what it has to leave out.
class PingFeed {
 public:
  PingFeed(std::vector<std::filesystem::path> files, bool keep_going, SonarReport& report)
      : files_(std::move(files)), keep_going_(keep_going), report_(report) {}

  // Empty only at the end.
  std::optional<PingBatch> next() {
    for (; file_ < files_.size(); ++file_) {
      PingBatch batch{.name = files_[file_].string()};
      const bool ended = fill(batch);
      batch.share_done = (static_cast<double>(file_) + (ended ? 1 : reader_->share_read())) /
                         static_cast<double>(files_.size());
      if (ended) reader_.reset();
      if (batch.points.empty()) continue;
      file_ += ended ? 1 : 0;
      return batch;
    }
    return std::nullopt;
  }

  // The median distance from one ping to the next.
  [[nodiscard]] double advance_m() {
    if (advances_m_.empty()) return 0;
    const auto middle = advances_m_.begin() + std::ssize(advances_m_) / 2;
    std::ranges::nth_element(advances_m_, middle);
    return *middle;
  }

  std::optional<GeodeticPoint> first_place;
  std::int64_t hidden_pings = 0, unplaced_pings = 0;

 private:
  // Returns whether the file has ended.
  bool fill(PingBatch& batch) try {
    if (!reader_) {
      reader_.emplace(files_[file_]);
      last_place_.reset();
      if (reader_->header().slant_range && report_.product == SonarProduct::sidescan) {
        report_.assumptions.push_back(batch.name +
                                      ": slant ranges are taken as two-way times, over a flat bottom");
      }
    }
    while (batch.points.size() < 1 << 14) {
      if (!reader_->next(ping_)) {
        if (const auto warning = ping_count_warning(*reader_))
          report_.warnings.push_back(batch.name + ": " + *warning);
        return true;
      }
      take_ping(batch);
    }
    return false;
  } catch (const io::InputError& error) {
    if (!keep_going_) throw;
    report_.damage.emplace_back(error.what());
    report_.lost_pings +=
        reader_ ? std::max<std::int64_t>(1, reader_->header().ping_count - reader_->pings_read()) : 0;
    return true;
  }

  void take_ping(PingBatch& batch) {
    ++report_.pings;
    hidden_pings += ping_.hidden ? 1 : 0;
    unplaced_pings += !ping_.hidden && !ping_.placed ? 1 : 0;
    if (ping_.hidden || !ping_.placed) return;
    const GeodeticPoint place{ping_.latitude_deg, std::remainder(ping_.longitude_deg, 360)};
    if (!first_place) first_place = place;
    if (last_place_ && advances_m_.size() < 1 << 16) {
      const MetresPerDegree scale = metres_per_degree(place.latitude_deg);
      advances_m_.push_back(
          std::hypot(scale.east * std::remainder(place.longitude_deg - last_place_->longitude_deg, 360),
                     scale.north * (place.latitude_deg - last_place_->latitude_deg)));
    }
    last_place_ = place;
    place_ping(ping_, {reader_->pings_read() - 1, static_cast<std::int32_t>(file_)},
               report_.product == SonarProduct::sidescan, first_place->longitude_deg, batch.points);
  }

  std::vector<std::filesystem::path> files_;
  bool keep_going_;
  SonarReport& report_;
  std::size_t file_ = 0;
  std::optional<io::bs::Reader> reader_;
  io::bs::Ping ping_;
  std::optional<GeodeticPoint> last_place_;
  std::vector<double> advances_m_;
};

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

Json sonar_settings(const SonarOptions& options, const SonarReport& report) {
  Json settings{{"product", sonar_product_names.at(static_cast<std::size_t>(report.product))},
                {"crs", report.crs},
                {"keep_going", options.keep_going}};
  if (report.grid) settings.update(grid_json(*report.grid));
  if (report.product == SonarProduct::bathymetry)
    settings["height"] = cell_height_names.at(static_cast<std::size_t>(options.surface.height));
  return settings;
}

std::string sonar_report_text(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options,
                              const SonarReport& report) {
  return to_text(stamped({{"command", "sonar"},
                          {"inputs", std::vector<std::string>(inputs.begin(), inputs.end())},
                          {"outputs", std::vector<std::string>(report.outputs.begin(), report.outputs.end())},
                          {"settings", sonar_settings(options, report)},
                          {"assumptions", report.assumptions},
                          {"warnings", report.warnings},
                          {"damage", report.damage},
                          {"backend", "cpu"},
                          {"pings", report.pings},
                          {"points", report.points},
                          {"lost_pings", report.lost_pings},
                          {"seconds", {{"write", report.write_seconds}, {"total", report.total_seconds}}}}));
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
  report.grid = points.choose_grid(options.surface, feed.advance_m() / (facts.crs.in_degrees ? 111e3 : 1),
                                   report.assumptions);
  report.points = points.count();
  report.outputs = points.finish(report.grid, options.surface.height, streaming_memory_bytes(options.run),
                                 stamped(sonar_settings(options, report)));
  report.write_seconds += writing.seconds();
  report.total_seconds = stopwatch.seconds();
  staged_report.write(sonar_report_text(inputs, options, report));
  outputs.commit();
  return report;
}

}  // namespace echoform
