// Each pulse's term has a small relative error. Where the terms cancel far more than random ones would, as
// when a grid holds only the sidelobes of a bright target, those errors do not, and the image falls short of
// its promised accuracy. A probe of a few pulses with random signs shows how bright random terms would be. An
// image that is too dark beside that is formed again by the next better method.
#include "host/sar/form/checked_strips.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <utility>
#include <vector>

#include "base/stopwatch.hpp"
#include "host/sar/form/self_check.hpp"
#include "host/sar/plan/settings.hpp"
#include "kernels/sar/job_parts.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {
namespace {

using Pixels = std::vector<std::complex<float>>;

// A term's signal-to-error ratio at the edge of the band, where it is worst.
constexpr double standard_term_db = 54;
constexpr double high_term_db = 102;

// About half a minute of one core. A longer direct sum runs only if the user asks for it.
constexpr double max_unasked_reference_sums = 3e10;

struct Probe {
  SarJob job;
  double energy_scale;  // from these pulses to all
};

Probe make_probe(const SarJob& job) {
  const std::int64_t total = std::ssize(job.pulses);
  const std::int64_t count = std::min(total, std::clamp<std::int64_t>(total / 128, 4, 32));
  Probe probe{select_pulses(job, spread_indices(total, count)),
              static_cast<double>(total) / static_cast<double>(count)};
  probe.job.progress = [](double /*share_done*/) {};
  std::mt19937_64 random(total);
  for (Pulse& pulse : probe.job.pulses) pulse.gain *= random() % 2 == 0 ? 1 : -1;
  return probe;
}

class Formation {
 public:
  Formation(const Former& former, SarReport& report)
      : relief_(former.relief),
        name_(former.name),
        limits_(former.limits),
        report_(report),
        stored_(former.stored) {}

  [[nodiscard]] bool reached() const { return reached_; }

  // Forms the whole image once.
  ImageStatistics pass(const SarJob& job, SarBackend& backend, const StripSink& sink) {
    const Grid& grid = job.surface.grid;
    const std::int64_t step_rows = strip_rows(grid, relief_, limits_.image_bytes);
    Pixels buffer(step_rows * grid.columns);

    SelfCheck probe_check(name_, limits_.threads);
    SelfCheck image_check(name_, limits_.threads);
    const StripSource stored = std::exchange(stored_, nullptr);  // a second pass forms its own
    const bool check_image =
        SelfCheck::affordable(job, stored ? nullptr : &backend, divide_up(grid.rows, step_rows));
    ImageStatistics statistics;
    random_energy_ = 0;
    gaps_ = {};

    for (std::int64_t row = 0; row < grid.rows; row += step_rows) {
      const std::int64_t rows = std::min(step_rows, grid.rows - row);
      const auto strip = std::span(buffer).first(rows * grid.columns);
      Stopwatch stopwatch;
      const ReliefSurface raised = relief_.raise(job.surface.strip(row, rows));
      gaps_.holes.add(raised.gaps.holes);
      gaps_.beyond.add(raised.gaps.beyond);
      SarJob part = job_on(job, raised.surface);
      report_.seconds.read += stopwatch.lap_seconds();
      if (part.pulses.empty()) {
        std::ranges::fill(strip, 0);
        sink(row, strip);
        continue;
      }
      reached_ = true;
      part.progress = [&](double share) {
        job.progress((static_cast<double>(row) + share * static_cast<double>(rows)) /
                     static_cast<double>(grid.rows));
      };

      const Probe probe = make_probe(part);
      const ImageStatistics probed = finite(backend.form(probe.job, strip).statistics);
      random_energy_ += probed.energy * probe.energy_scale;
      probe_check.compare(probe.job, strip, probed);
      report_.seconds.check += stopwatch.lap_seconds();

      if (stored) stored(row, strip), part.progress(1);
      const SarJobResult result =
          stored ? SarJobResult{measure_image(strip, limits_.threads)} : backend.form(part, strip);
      statistics.merge(finite(result.statistics), row * grid.columns);
      add_stage_seconds(report_.seconds, result.seconds);
      stopwatch.lap_seconds();

      if (check_image) image_check.compare(part, strip, result.statistics);
      report_.seconds.check += stopwatch.lap_seconds();
      sink(row, strip);
      report_.seconds.write += stopwatch.lap_seconds();
    }
    // A focused peak flatters the image's figure, and the probe has none, so the lower of the two is
    // reported.
    report_.check = (check_image ? image_check : probe_check).result();
    report_.check.ser_db = std::min(report_.check.ser_db, probe_check.result().ser_db);
    report_.accuracy_used = job.accuracy;
    if (stored) return statistics;
    report_.backend = backend.name();
    report_.device = backend.device();
    return statistics;
  }

  // The signal-to-error ratio to expect of the image that the last pass gave. It is refined only if that
  // matters.
  double expected_ser_db(const SarJob& job, SarBackend& backend, double image_energy, double wanted_db) {
    const bool standard = job.accuracy == Accuracy::standard;
    double ser_db = (standard ? standard_term_db : high_term_db) + ratio_db(image_energy, random_energy_);
    if (standard && ser_db < wanted_db) {
      constexpr double uncertainty_db = 3;
      const Stopwatch stopwatch;
      ser_db = ratio_db(image_energy, measure_standard_error(job, backend)) - uncertainty_db;
      report_.seconds.check += stopwatch.seconds();
    }
    return std::min(ser_db, report_.check.ser_db);
  }

  void report_gaps() const {
    if (!relief_.terrain()) return;
    report_.pixels_off_terrain = gaps_.holes.pixels + gaps_.beyond.pixels;
    for (const std::string& sentence : relief_.terrain()->describe(gaps_))
      report_.warnings.push_back(sentence);
  }

 private:
  [[nodiscard]] const ImageStatistics& finite(const ImageStatistics& statistics) const {
    if (std::isfinite(statistics.energy)) return statistics;
    throw Error(fmt::format("{}: the samples are so large that the image overflows 32-bit floats", name_));
  }

  // The energy of the difference between the two methods on the probe, scaled to all pulses.
  [[nodiscard]] double measure_standard_error(const SarJob& job, SarBackend& backend) const {
    const Grid& grid = job.surface.grid;
    const std::int64_t step_rows = strip_rows(grid, relief_, limits_.image_bytes / 2);
    double energy = 0;
    for (std::int64_t row = 0; row < grid.rows; row += step_rows) {
      const ReliefSurface raised =
          relief_.raise(job.surface.strip(row, std::min(step_rows, grid.rows - row)));
      const SarJob part = job_on(job, raised.surface);
      if (part.pulses.empty()) continue;
      Probe probe = make_probe(part);
      const auto form = [&](Accuracy accuracy) {
        Pixels pixels(probe.job.surface.grid.pixel_count());
        probe.job.accuracy = accuracy;
        backend.form(probe.job, pixels);
        return pixels;
      };
      Pixels difference = form(Accuracy::standard);
      std::ranges::transform(difference, form(Accuracy::high), difference.begin(), std::minus());
      energy += measure_image(difference, limits_.threads).energy * probe.energy_scale;
    }
    return energy;
  }

  const Relief& relief_;
  const std::string& name_;
  const FormationLimits& limits_;
  SarReport& report_;
  double random_energy_ = 0;  // what the image's energy would be if its terms had random signs
  TerrainGaps gaps_;
  StripSource stored_;
  bool reached_ = false;
};

ImageStatistics form_to_promise(Formation& formation, SarJob job, SarBackend& backend, int threads,
                                const StripSink& sink, SarReport& report) {
  const double wanted_db = promised_ser_db(job.accuracy);
  const double reference_sums = static_cast<double>(job.surface.grid.pixel_count()) *
                                static_cast<double>(std::ssize(job.pulses) * job.signal.samples_per_pulse);
  while (job.accuracy != Accuracy::reference) {
    const ImageStatistics statistics = formation.pass(job, backend, sink);
    const double ser_db = formation.expected_ser_db(job, backend, statistics.energy, wanted_db);
    if (ser_db >= wanted_db) return statistics;

    const std::string shortfall = fmt::format(
        "the grid is dark beside the echoes that cross it, so {} accuracy may give only {:.0f} dB",
        accuracy_name(job.accuracy), ser_db);
    job.accuracy = job.accuracy == Accuracy::standard ? Accuracy::high : Accuracy::reference;
    if (job.accuracy == Accuracy::reference && reference_sums > max_unasked_reference_sums) {
      report.warnings.push_back(shortfall + ": --accuracy reference is exact, but slow");
      return statistics;
    }
    report.warnings.push_back(
        fmt::format("{}: it was formed again at {} accuracy", shortfall, accuracy_name(job.accuracy)));
  }
  return formation.pass(job, *reference::make_sar_backend(threads), sink);
}

}  // namespace

std::optional<ImageStatistics> form_if_reached(SarJob job, const Former& former, const StripSink& sink,
                                               SarReport& report) {
  Formation formation(former, report);
  const ImageStatistics statistics =
      form_to_promise(formation, std::move(job), former.backend, former.limits.threads, sink, report);
  formation.report_gaps();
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

void form_once(const SarJob& job, const Former& former, const StripSink& sink, SarReport& report) {
  const auto reference = reference::make_sar_backend(former.limits.threads);
  Formation(former, report)
      .pass(job, job.accuracy == Accuracy::reference ? *reference : former.backend, sink);
}

}  // namespace echoform
