// Each thread takes a chunk from bytes to projected points while it is still in its cache.
#include "host/lidar/detection_run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/stopwatch.hpp"
#include "host/common/ordered_work.hpp"
#include "host/common/resources.hpp"
#include "host/lidar/canopy.hpp"
#include "host/lidar/channels.hpp"
#include "io/points/projection.hpp"

namespace echoform {
namespace {

constexpr std::size_t max_damage_lines = 20;
constexpr std::int64_t bytes_per_block_sample = 32;  // with its chunk, and the points that it gives

struct TaskResult {
  LidarRows rows;
  std::vector<io::Damage> damage;
  std::map<std::string_view, std::int64_t> skipped;
  std::int64_t waveforms = 0, cut_waveforms = 0, rows_with_returns = 0;
  float pulse_fwhm_ns = 0;
  LidarSeconds seconds;
  double share_done = 0;
};

// Only whole pulses are kept.
void drop_spoilt_pulses(TaskResult& result) {
  std::set<std::pair<std::int32_t, std::int64_t>> spoilt;
  for (const io::Damage& damage : result.damage) {
    if (damage.shot) spoilt.emplace(damage.shot->task, damage.shot->pulse);
  }
  if (spoilt.empty()) return;
  result.rows.keep_if([&](std::size_t row) {
    const ShotId& shot = result.rows.points[row].shot;
    return !spoilt.contains({shot.task, shot.pulse});
  });
}

class TaskRunner {
 public:
  TaskRunner(std::unique_ptr<LidarWorker> worker, const LidarOptions& options, const LidarPlanner& planner,
             std::int64_t block_samples, std::int64_t memory_bytes)
      : worker_(std::move(worker)),
        detection_(options.detection),
        keep_going_(options.keep_going),
        of_canopy_(options.product == LidarProduct::canopy),
        sink_(block_samples, memory_bytes),
        crs_(planner.output.crs),
        projector_(crs_),
        to_mask_(planner.mask ? planner.mask->crs : io::Crs{}) {}

  TaskResult run(const LidarTask& task) {
    TaskResult result{.share_done = task.share_done};
    std::vector<LidarPoint>& points = result.rows.points;
    points.reserve(std::min<std::int64_t>(task.chunk.waveforms + task.chunk.waveforms / 4, 1 << 18));
    DetectorSettings settings = task.instrument->settings(detection_);
    const bool merged = task.columns == io::CsvColumns::channels && !of_canopy_;
    if (merged) settings.returns = ReturnChoice::all;
    Stopwatch stopwatch;
    sink_.damaged = [&](io::Damage damage) {
      if (!keep_going_) throw Error(damage.message);
      result.damage.push_back(std::move(damage));
    };
    sink_.deliver = [&](WaveformBlock& block) {
      task.mask.drop_waveforms(block);
      if (block.waveforms.empty()) return;
      task.instrument->prepare(block);
      for (Waveform& waveform : block.waveforms) waveform.serial += task.first_serial;
      if (result.waveforms == 0) result.pulse_fwhm_ns = block.waveforms.front().pulse_fwhm_ns;
      result.waveforms += std::ssize(block.waveforms);
      result.seconds.read += stopwatch.lap_seconds();
      of_canopy_ ? canopy_.measure(block, settings, *worker_, result.rows)
                 : worker_->detect(block, settings, points);
      result.seconds.detection += stopwatch.lap_seconds();
    };
    task.chunk.load(sink_);
    sink_.flush();
    if (task.chunk.damage) sink_.damaged(*task.chunk.damage);

    if (of_canopy_) canopy_.project(projector_, task.frame, task.name, result.rows);
    drop_spoilt_pulses(result);
    if (merged) merge_channels(points, detection_.returns);
    if (!of_canopy_) projector_.project(task.frame, task.name, points);
    task.mask.drop_points(crs_, to_mask_, result.rows);
    // Each waveform is counted by the one return of it that is sure to be there.
    result.cut_waveforms = std::ranges::count_if(points, [&](const LidarPoint& point) {
      return point.cut &&
             point.return_number == (detection_.returns == ReturnChoice::last ? point.return_count : 1);
    });
    result.rows_with_returns =
        std::ssize(points) - std::ranges::count_if(result.rows.canopies, [](const auto& heights) {
          return std::isnan(heights.back());
        });
    result.skipped.swap(sink_.skipped);
    result.seconds.projection = stopwatch.seconds();
    return result;
  }

 private:
  std::unique_ptr<LidarWorker> worker_;
  DetectorOptions detection_;
  bool keep_going_, of_canopy_;
  CanopyMeasurer canopy_;
  io::BlockSink sink_;
  io::Crs crs_;
  io::Projector projector_, to_mask_;
};

void add_damage(const std::vector<io::Damage>& found, LidarReport& report) {
  for (const io::Damage& damage : found) {
    report.lost_pulses += damage.lost_pulses;
    if (report.damage.size() < max_damage_lines) report.damage.push_back(damage.message);
  }
}

}  // namespace

void detect_all(LidarPlanner& planner, LidarBackend& backend, const LidarOptions& options,
                LidarReport& report, const std::function<void(LidarRows&)>& take) {
  report.crs = planner.output.crs.name;
  add_damage(planner.unreadable, report);

  // A GPU needs large blocks more than many threads; and each thread needs a few megabytes.
  const std::int64_t wanted_threads =
      std::clamp(thread_count(options.run), backend.least_workers(), backend.most_workers());
  const std::int64_t wanted_bytes = bytes_per_block_sample * backend.block_samples();
  const std::int64_t memory_bytes =
      std::max(streaming_memory_bytes(options.run),
               std::min(memory_budget_bytes(options.run), wanted_threads * wanted_bytes));
  report.threads = static_cast<int>(std::clamp<std::int64_t>(
      memory_bytes / std::max<std::int64_t>(wanted_bytes, 1 << 22), backend.least_workers(), wanted_threads));
  const std::int64_t thread_bytes = memory_bytes / report.threads;
  const std::int64_t block_samples = std::min(backend.block_samples(), thread_bytes / bytes_per_block_sample);
  const std::int64_t chunk_samples =
      std::min(std::max<std::int64_t>(block_samples, 1 << 19), thread_bytes / 16);

  std::vector<std::unique_ptr<TaskRunner>> runners(report.threads);
  std::map<std::string_view, std::int64_t> skipped;
  std::int64_t rows_with_returns = 0;
  OrderedWork<LidarTask, TaskResult>::run(
      report.threads, [&] { return planner.next(chunk_samples); },
      [&](int thread, LidarTask& task) {
        auto& runner = runners[thread];
        if (!runner) {
          runner = std::make_unique<TaskRunner>(backend.make_worker(thread), options, planner, block_samples,
                                                thread_bytes * 3 / 5);
        }
        return runner->run(task);
      },
      [&](TaskResult& result) {
        const Stopwatch writing;
        report.points += std::ssize(result.rows.points);
        report.cut_waveforms += result.cut_waveforms;
        rows_with_returns += result.rows_with_returns;
        take(result.rows);
        add_damage(result.damage, report);
        for (const auto& [what, count] : result.skipped) skipped[what] += count;
        if (report.waveforms == 0) report.pulse_fwhm_ns = result.pulse_fwhm_ns;
        report.waveforms += result.waveforms;
        report.seconds.read += result.seconds.read / report.threads;
        report.seconds.detection += result.seconds.detection / report.threads;
        report.seconds.projection += result.seconds.projection / report.threads;
        report.seconds.write += writing.seconds();
        if (options.run.progress) options.run.progress(result.share_done);
      });

  report.assumptions.insert(report.assumptions.end(), planner.assumptions.begin(), planner.assumptions.end());
  report.warnings = planner.warnings;
  if (!backend.fallback_warning().empty()) report.warnings.push_back(backend.fallback_warning());
  report.backend = backend.name();
  report.device = backend.device();
  report.files_read = planner.all_inputs;
  report.pulse_shapes = planner.pulse_shapes;
  for (const auto& [what, count] : skipped)
    report.warnings.push_back(fmt::format("{} {}, and are left out", count, what));
  if (report.points == 0 && !report.damage.empty())
    throw Error(report.damage.front() + "; nothing could be saved");
  if (rows_with_returns == 0) report.warnings.emplace_back("no returns were found");
  if (report.cut_waveforms > 0) {
    const bool geiger = options.detection.detector == Detector::geiger;
    report.warnings.push_back(
        fmt::format("{} waveforms have more than {} returns, and keep {}", report.cut_waveforms, max_returns,
                    geiger ? "their first ones" : "the first, the last and the strongest between"));
  }
}

}  // namespace echoform
