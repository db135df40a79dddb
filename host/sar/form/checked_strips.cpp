#include "host/sar/form/checked_strips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/stopwatch.hpp"
#include "host/common/beside.hpp"
#include "host/sar/form/darkness.hpp"
#include "host/sar/form/overflow.hpp"
#include "host/sar/form/self_check.hpp"
#include "host/sar/plan/fallback_note.hpp"
#include "host/sar/plan/settings.hpp"
#include "kernels/runtime/cpu/large_array.hpp"
#include "kernels/runtime/device_error.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

// About half a minute of one core for the reference, and ten minutes for the direct method. A slower way is
// taken for a dark grid only if the user asks for it.
constexpr double max_unasked_reference_sums = 6e10;
constexpr double max_unasked_pixel_pulses = 2e11;

struct Pass {
  ImageStatistics statistics;
  std::optional<std::string> fault;
  Method method = Method::direct;  // factorised if the tree formed any pixel
};

class Formation {
 public:
  Formation(const Former& former, SarReport& report)
      : former_(former), report_(report), stored_(former.stored) {}

  [[nodiscard]] bool reached() const { return reached_; }

  // Forms the whole image once, or again on the CPU if a GPU fails. Only the factorised method, which has a
  // better way left, may come back with a fault.
  Pass pass(const SarJob& job, double wanted_db, const StripSink& sink) {
    try {
      Pass first = attempt(job, wanted_db, sink);
      if (!first.fault || !former_.backend.give_way(*first.fault)) return first;
      Pass second = attempt(job, wanted_db, sink);
      if (second.fault) former_.backend.take_back();  // the fault is the method's
      return second;
    } catch (const DeviceError& error) {
      if (!former_.backend.give_way(error.what()))
        throw DeviceError(fmt::format("{}: {}; no image was written", former_.name, error.what()));
    }
    return attempt(job, wanted_db, sink);
  }

  void report_gaps() const {
    if (!former_.relief.terrain()) return;
    report_.pixels_off_terrain = gaps_.holes.pixels + gaps_.beyond.pixels;
    for (const std::string& sentence : former_.relief.terrain()->describe(gaps_))
      report_.warnings.push_back(sentence);
  }

  void report_fallback() const {
    // If the direct method later replaced a tree's pixels too, a warning has said why.
    if (fallback_was_whole_ || report_.method == Method::factorised)
      note_fallback(fallback_.obstacle, former_.time_over_direct, fallback_was_whole_, report_.assumptions);
  }

 private:
  Pass attempt(const SarJob& job, double wanted_db, const StripSink& sink) {
    const auto reference = reference::make_sar_backend(former_.limits.threads);
    SarBackend& backend = job.accuracy == Accuracy::reference ? *reference : former_.backend;
    const StripSource stored = std::exchange(stored_, nullptr);  // a second pass forms its own
    const bool on_gpu = backend.on_gpu() && !stored;
    const Grid& grid = job.surface.grid;
    const std::int64_t step_rows = rows_in_a_strip(grid, on_gpu);
    const LargeArray<std::complex<float>> buffer(step_rows * grid.columns);
    SelfCheck check(job, former_.limits.threads);
    Pass pass;
    gaps_ = {};
    DirectFallback fallback;

    // While a GPU forms a strip, the one before is fetched and written.
    std::shared_future<void> strip_before;
    for (std::int64_t row = 0; row < grid.rows; row += step_rows) {
      const std::int64_t rows = std::min(step_rows, grid.rows - row);
      const std::span strip(buffer.data(), rows * grid.columns);
      Stopwatch stopwatch;
      const auto raised = std::make_shared<ReliefSurface>(former_.relief.raise(job.surface.strip(row, rows)));
      gaps_.holes.add(raised->gaps.holes);
      gaps_.beyond.add(raised->gaps.beyond);
      SarJob part = job_on(job, raised->surface);
      part.progress = [&](double share) {
        job.progress((static_cast<double>(row) + share * static_cast<double>(rows)) /
                     static_cast<double>(grid.rows));
      };
      report_.seconds.read += stopwatch.lap_seconds();
      const FormedPixels formed = fill(part, backend, stored, row, strip, strip_before);
      pass.statistics.merge(formed.result.statistics, row * grid.columns);
      fallback.merge(formed.result.fallback);
      if (!part.pulses.empty() && formed.result.fallback.pixels < std::ssize(strip)) pass.method = job.method;
      stopwatch.lap_seconds();
      if (strip_before.valid()) std::exchange(strip_before, {}).get();
      report_.seconds.write += stopwatch.lap_seconds();

      const auto collect = [&check, row, strip, raised, fetch = formed.fetch, so_far = pass.statistics] {
        fetch();
        check.take(row, raised->surface, strip, so_far);
      };
      if (on_gpu && row + rows < grid.rows) {
        strip_before =
            std::async(std::launch::async, [collect, &sink, row, strip] { collect(), sink(row, strip); });
        continue;
      }
      collect();
      report_.seconds.write += stopwatch.lap_seconds();
      // Writing keeps one core busy, and the check the others. After a fault, nothing written is kept.
      auto writing = beside(former_.limits.threads, std::ssize(strip), [&] { sink(row, strip); });
      if (row + rows == grid.rows) {
        report_.check = check.compare(pass.statistics.energy);
        if (report_.check.ser_db < wanted_db) pass.fault = check.find_fault();
        if (pass.fault && (stored || pass.method == Method::direct)) fail(*pass.fault, on_gpu);
      }
      report_.seconds.check += stopwatch.lap_seconds();
      if (!pass.fault) writing.get();
      report_.seconds.write += stopwatch.lap_seconds();
    }
    report_.accuracy_used = job.accuracy;
    if (stored) return pass;
    if (job.method == Method::factorised) {
      fallback_ = fallback;
      fallback_was_whole_ = pass.method == Method::direct;
    }
    report_.method = pass.method;
    report_.backend = backend.name();
    report_.device = backend.device();
    return pass;
  }

  // With a GPU, the heights and dwells of two strips are held at once.
  [[nodiscard]] std::int64_t rows_in_a_strip(const Grid& grid, bool on_gpu) const {
    const std::int64_t rows = strip_rows(grid, former_.relief, former_.limits.image_bytes);
    if (!on_gpu || rows == grid.rows) return rows;
    const std::int64_t relief_bytes = former_.relief.bytes_per_pixel();
    return strip_rows(grid, former_.relief,
                      former_.limits.image_bytes / (8 + 2 * relief_bytes) * (8 + relief_bytes));
  }

  [[noreturn]] void fail(const std::string& fault, bool on_gpu) const {
    if (on_gpu) throw DeviceError(fault);
    throw Error(fmt::format("{}: {}; no image was written", former_.name, fault));
  }

  FormedPixels fill(const SarJob& part, SarBackend& backend, const StripSource& stored, std::int64_t row,
                    std::span<std::complex<float>> strip, const std::shared_future<void>& strip_free) {
    if (part.pulses.empty()) return {{}, [strip] { std::ranges::fill(strip, 0); }};
    reached_ = true;
    if (stored) stored(row, strip), part.progress(1);
    FormedPixels formed = stored ? FormedPixels{{measure_image(strip, former_.limits.threads)}}
                                 : backend.form_ahead(part, strip, strip_free);
    add_stage_seconds(report_.seconds, formed.result.seconds);
    if (std::isfinite(formed.result.statistics.energy)) return formed;
    if (const auto cause = explain_overflow(part)) throw Error(fmt::format("{}: {}", former_.name, *cause));
    fail("some pixels are NaN or infinite, though the samples are sound", backend.on_gpu() && !stored);
  }

  const Former& former_;
  SarReport& report_;
  TerrainGaps gaps_;
  StripSource stored_;
  bool reached_ = false;
  DirectFallback fallback_;  // of the last pass that asked for the factorised method
  bool fallback_was_whole_ = false;
};

// Moves to the next better way of forming a job, and names it.
std::string improve(SarJob& job) {
  if (job.accuracy == Accuracy::high && job.method == Method::factorised) {
    job.method = Method::direct;
    return "by the direct method";
  }
  job.accuracy = job.accuracy == Accuracy::standard ? Accuracy::high : Accuracy::reference;
  return fmt::format("at {} accuracy", accuracy_name(job.accuracy));
}

ImageStatistics form_to_promise(Formation& formation, SarJob job, const Former& former, const StripSink& sink,
                                SarReport& report) {
  const double wanted_db = promised_ser_db(job.accuracy);
  for (;;) {
    const Pass pass = formation.pass(job, wanted_db, sink);
    if (job.accuracy == Accuracy::reference) return pass.statistics;
    job.method = pass.method;  // whose errors the image has
    const Stopwatch stopwatch;
    const double ser_db =
        std::min(report.check.ser_db, expected_ser_db(job, former, pass.statistics.energy, wanted_db));
    report.seconds.check += stopwatch.seconds();
    if (ser_db >= wanted_db) return pass.statistics;

    const std::string shortfall = pass.fault.value_or(fmt::format(
        "the grid is dark beside the echoes that cross it, so {} accuracy may give only {:.0f} dB",
        accuracy_name(job.accuracy), ser_db));
    const Method method = job.method;
    const std::string better = improve(job);
    const double pixel_pulses =
        static_cast<double>(job.surface.grid.pixel_count()) * static_cast<double>(job.pulses.size());
    if (job.accuracy == Accuracy::reference &&
        pixel_pulses * static_cast<double>(job.signal.samples_per_pulse) > max_unasked_reference_sums) {
      report.warnings.push_back(shortfall + ": --accuracy reference is exact, but slow");
      return pass.statistics;
    }
    if (job.method != method && report.check.ser_db >= wanted_db && pixel_pulses > max_unasked_pixel_pulses) {
      report.warnings.push_back(shortfall + ": --method direct is some 10 dB better, but slow");
      return pass.statistics;
    }
    report.warnings.push_back(fmt::format("{}: it was formed again {}", shortfall, better));
  }
}

}  // namespace

std::optional<ImageStatistics> form_if_reached(SarJob job, const Former& former, const StripSink& sink,
                                               SarReport& report) {
  Formation formation(former, report);
  const ImageStatistics statistics = form_to_promise(formation, std::move(job), former, sink, report);
  formation.report_gaps();
  formation.report_fallback();
  return formation.reached() ? std::optional(statistics) : std::nullopt;
}

Error unreached_pixels_error(const std::string& name) {
  return Error(name + ": no pulse reaches the grid at the terrain's heights, or within the pixels' dwells");
}

ImageStatistics form_checked(SarJob job, const Former& former, const StripSink& sink, SarReport& report) {
  const auto statistics = form_if_reached(std::move(job), former, sink, report);
  if (!statistics) throw unreached_pixels_error(former.name);
  return *statistics;
}

void form_once(SarJob job, const Former& former, const StripSink& sink, SarReport& report) {
  const double wanted_db = promised_ser_db(job.accuracy);
  Formation formation(former, report);
  while (formation.pass(job, wanted_db, sink).fault) improve(job);
  formation.report_fallback();
}

}  // namespace echoform
