#include "host/sar/image_maker.hpp"

#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/sar/focus/autofocus.hpp"
#include "host/sar/output/report.hpp"
#include "host/sar/plan/cost.hpp"
#include "host/sar/plan/pulse_choice.hpp"
#include "kernels/sar/reference/direct_sum.hpp"

namespace echoform {

ImageMaker::ImageMaker(PulseSource& source, const SarOptions& options, std::shared_ptr<SarBackend> backend)
    : source_(source),
      plan_(plan_image(source, options, report)),
      backend_(std::move(backend)),
      corrections_(plan_.corrections) {
  if (!backend_) backend_ = choose_sar_backend(options.run, report.assumptions);
  report.backend = backend_->name();
  report.device = backend_->device();
  if (options.accuracy == Accuracy::reference && backend_->name() != "cpu") {
    report.assumptions.emplace_back("using the CPU: the float64 reference runs only there");
  }
}

std::int64_t ImageMaker::strips() const {
  return divide_up(plan_.job.surface.grid.rows,
                   strip_rows(plan_.job.surface.grid, plan_.relief, plan_.limits.image_bytes));
}

bool ImageMaker::is_long() const {
  const auto samples = static_cast<double>(plan_.job.signal.samples_per_pulse);
  const auto work = static_cast<double>(report.pixel_pulses);
  if (plan_.job.accuracy == Accuracy::reference) return work * samples > 1e10;
  const double compression = 50 * samples * static_cast<double>(report.pulses);  // as pixel-pulses
  return (work + compression) * (plan_.job.accuracy == Accuracy::high ? 3 : 1) >
         4e9 * backend_->speed_over_reference();
}

double ImageMaker::expected_seconds() const {
  const auto reference = reference::make_sar_backend(plan_.limits.threads);
  return (report.settings.autofocus ? 2 : 1) *
         estimate_seconds(plan_.job, plan_.relief, strips(),
                          plan_.job.accuracy == Accuracy::reference ? *reference : *backend_);
}

ImageStatistics ImageMaker::form(const StripSink& sink) {
  const Former former{plan_.relief, source_.capture().name, *backend_, plan_.limits, stored_};
  const StripSink whole = plan_.mask ? plan_.mask->widen(sink) : sink;
  const ImageStatistics statistics =
      report.settings.autofocus ? form_autofocused(plan_.job, former, plan_.mask ? &*plan_.mask : nullptr,
                                                   whole, corrections_, report)
                                : form_checked(plan_.job, former, whole, report);
  for (const SkippedPulses& each : skipped()) {
    report.pulses_skipped += each.count;
    report.warnings.push_back(describe_skipped(each));
  }
  if (statistics.peak_power == 0)
    report.warnings.emplace_back("the image is all zero: the data holds no signal here");
  return statistics;
}

void ImageMaker::form_band(const PixelWindow& band, const StripSink& sink) {
  SarJob part = plan_.job;
  part.surface = plan_.job.surface.strip(band.first_row, band.rows);
  form_once(part, {plan_.relief, source_.capture().name, *backend_, plan_.limits}, sink, report);
}

std::vector<SkippedPulses> ImageMaker::skipped() const {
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
  ImageMaker run(source, options);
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
