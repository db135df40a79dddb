#include "host/sar/image_maker.hpp"

#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/common/resources.hpp"
#include "host/sar/focus/autofocus.hpp"
#include "host/sar/output/report.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/capture_check.hpp"
#include "host/sar/plan/cost.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/common/input_error.hpp"
#include "io/corrections/corrections.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {

SarRun::SarRun(PulseSource& source, const SarOptions& options, std::shared_ptr<SarBackend> backend)
    : source_(source), backend_(std::move(backend)) {
  const Capture& capture = source.capture();
  check_capture(capture);
  report.assumptions = capture.assumptions;
  report.warnings = capture.warnings;
  std::optional<io::Mask> mask;
  SarOptions sized = options;
  if (!options.mask.empty()) {
    other_inputs_ = mask.emplace(options.mask).files;
    if (!mask->has_map_info() && !options.size && !options.spacing_m) sized.size = mask->size;
  }
  report.settings = resolve_settings(capture, sized, report.assumptions);
  SarSettings formed = report.settings;
  if (mask) formed.grid = mask_.emplace(std::move(*mask), report.settings).needed_grid();
  report.threads = thread_count(options.run);
  report.pulses = chosen_pulses(capture, options.pulses).count;
  if (static_cast<double>(report.settings.grid.pixel_count()) * static_cast<double>(report.pulses) > 1e18) {
    throw io::InputError(capture.name, "the job has over 1e18 pixel-pulses, which is too large");
  }
  report.pixel_pulses = formed.grid.pixel_count() * report.pulses;
  if (!backend_) backend_ = choose_sar_backend(options.run, report.assumptions);
  report.backend = backend_->name();
  report.device = backend_->device();
  report.accuracy_used = options.accuracy;
  if (options.accuracy == Accuracy::reference && backend_->name() != "cpu") {
    report.assumptions.emplace_back("using the CPU: the float64 reference runs only there");
  }

  const std::int64_t memory_bytes = memory_budget_bytes(options.run);
  job_ = make_job(source, formed);
  if (options.autofocus) corrections_.resize(capture.pulses.size());
  if (!options.corrections.empty()) {
    corrections_ = io::read_corrections(options.corrections, std::ssize(capture.pulses));
    correct_pulses(job_, corrections_);
    other_inputs_.push_back(options.corrections);
  }
  job_.scratch_bytes = std::min(job_.scratch_bytes, memory_bytes / 4);
  if (options.run.progress) job_.progress = options.run.progress;
  limits_ = {memory_bytes - job_.scratch_bytes, report.threads};
  relief_ = std::make_unique<Relief>(capture, formed, report.threads, report);
  if (const auto& terrain = relief_->terrain()) {
    other_inputs_.insert(other_inputs_.end(), terrain->model().files().begin(),
                         terrain->model().files().end());
  }
}

std::int64_t SarRun::strips() const {
  return divide_up(job_.surface.grid.rows, strip_rows(job_.surface.grid, *relief_, limits_.image_bytes));
}

bool SarRun::is_long() const {
  const auto samples = static_cast<double>(job_.signal.samples_per_pulse);
  const auto work = static_cast<double>(report.pixel_pulses);
  if (job_.accuracy == Accuracy::reference) return work * samples > 1e10;
  const double compression = 50 * samples * static_cast<double>(report.pulses);  // as pixel-pulses
  return (work + compression) * (job_.accuracy == Accuracy::high ? 3 : 1) >
         4e9 * backend_->speed_over_reference();
}

double SarRun::expected_seconds() const {
  const auto reference = reference::make_sar_backend(limits_.threads);
  return (report.settings.autofocus ? 2 : 1) *
         estimate_seconds(job_, *relief_, strips(),
                          job_.accuracy == Accuracy::reference ? *reference : *backend_);
}

ImageStatistics SarRun::form(const StripSink& sink) {
  const Former former{*relief_, source_.capture().name, *backend_, limits_, stored_};
  const StripSink whole = mask_ ? mask_->widen(sink) : sink;
  const ImageStatistics statistics =
      report.settings.autofocus
          ? form_autofocused(job_, former, mask_ ? &*mask_ : nullptr, whole, corrections_, report)
          : form_checked(job_, former, whole, report);
  for (const SkippedPulses& each : skipped()) {
    report.pulses_skipped += each.count;
    report.warnings.push_back(describe_skipped(each));
  }
  if (statistics.peak_power == 0)
    report.warnings.emplace_back("the image is all zero: the data holds no signal here");
  return statistics;
}

void SarRun::form_band(const PixelWindow& band, const StripSink& sink) {
  SarJob part = job_;
  part.surface = job_.surface.strip(band.first_row, band.rows);
  form_once(part, {*relief_, source_.capture().name, *backend_, limits_}, sink, report);
}

std::vector<SkippedPulses> SarRun::skipped() const {
  std::vector<SkippedPulses> causes =
      source_.skipped(chosen_pulses(source_.capture(), report.settings.pulses));
  // Other runs mostly met the same pulses, so for each cause the largest count stands.
  for (const SkippedPulses& other : skipped_elsewhere_) {
    auto known = std::ranges::find(causes, other.cause, &SkippedPulses::cause);
    if (known == causes.end()) known = causes.insert(known, other);
    if (other.count > known->count) *known = other;
  }
  return causes;
}

SarImage form_sar_image(PulseSource& source, const SarOptions& options) {
  const Stopwatch stopwatch;
  SarRun run(source, options);
  if (run.report.settings.product != SarProduct::complex)
    throw UsageError("an image in memory is complex: a product and looks are for files");
  const Grid grid = run.report.settings.grid;
  std::vector<std::complex<float>> pixels(grid.pixel_count());
  run.form([&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    std::ranges::copy(strip, pixels.begin() + first_row * grid.columns);
  });
  run.report.seconds.total = stopwatch.seconds();
  return {std::move(pixels), std::move(run.report)};
}

}  // namespace echoform
