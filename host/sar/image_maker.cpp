#include "host/sar/image_maker.hpp"

#include "base/stopwatch.hpp"
#include "host/common/backends.hpp"
#include "host/sar/focus/autofocus.hpp"
#include "host/sar/form/finishing.hpp"
#include "host/sar/form/sub_apertures.hpp"
#include "host/sar/output/report.hpp"
#include "host/sar/plan/cost.hpp"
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
                   strip_rows(plan_.job.surface.grid, plan_.relief, limits().image_bytes));
}

FormationLimits ImageMaker::limits() const {
  return {plan_.limits.image_bytes / (backend_->shares_host_memory() ? 2 : 1), plan_.limits.threads};
}

void ImageMaker::note_backend() {
  const std::string warning = backend_->fallback_warning();
  if (warning.empty() || std::ranges::count(report.warnings, warning) > 0) return;
  report.warnings.push_back(warning);
  report.backend = backend_->name();
  report.device = backend_->device();
}

bool ImageMaker::is_long() const {
  const auto samples = static_cast<double>(plan_.job.signal.samples_per_pulse);
  const auto work = static_cast<double>(report.pixel_pulses);
  if (plan_.job.accuracy == Accuracy::reference) return work * samples > 1e10;
  const double compression = 50 * samples * static_cast<double>(report.pulses);  // as pixel-pulses
  return (work * plan_.time_over_direct + compression) * (plan_.job.accuracy == Accuracy::high ? 3 : 1) >
         4e9 * backend_->speed_over_reference();
}

double ImageMaker::expected_seconds() const {
  const auto reference = reference::make_sar_backend(plan_.limits.threads);
  return (report.settings.autofocus ? 2 : report.settings.sub_apertures) *
         estimate_seconds(plan_.job, plan_.relief, strips(), plan_.time_over_direct,
                          plan_.job.accuracy == Accuracy::reference ? *reference : *backend_);
}

std::optional<QuickerRun> ImageMaker::suggest_resolution(SarOptions options) const {
  constexpr double minutes_s = 600;
  const auto [across, down] = plan_.choice.cycles_per_unit;
  const double finest_m = options.resolution_m.value_or(
      io::Crs::parse(report.settings.crs).in_degrees ? 0 : 1 / std::max(across, down));
  options.region = report.settings.grid.region();
  options.size.reset();
  options.crs = report.settings.crs;
  options.like.clear();
  options.spacing_m.reset();
  options.y_spacing_m.reset();
  options.mask.clear();
  options.sub_apertures = 1;
  for (const double resolution_m : {0.01, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0}) {
    if (resolution_m < 1.3 * finest_m) continue;
    options.resolution_m = resolution_m;
    try {
      const double seconds = ImageMaker(source_, options, backend_).expected_seconds();
      if (seconds <= minutes_s) return QuickerRun{resolution_m, seconds};
    } catch (const Error&) {  // such as a grid that is still too large
      continue;
    }
  }
  return std::nullopt;
}

ImageStatistics ImageMaker::form(const StripSink& sink) {
  const Former former{plan_.relief, source_.capture().name, *backend_, limits(),
                      stored_,      plan_.time_over_direct};
  StripSink whole = plan_.mask ? plan_.mask->widen(sink) : sink;
  const Capture& capture = source_.capture();
  if (report.settings.baseband && report.baseband_turns.empty())
    report.baseband_turns = baseband_turns(map_spectrum(capture, report.settings, plan_), false);
  std::optional<Finishing> finishing;
  if (report.settings.baseband || report.settings.normalise)
    whole = finishing.emplace(capture, report.settings, plan_, report.baseband_turns).before(whole);
  ImageStatistics statistics;
  if (report.settings.autofocus) {
    statistics =
        form_autofocused(plan_.job, former, plan_.mask ? &*plan_.mask : nullptr, whole, corrections_, report);
  } else if (report.settings.sub_apertures == 1) {
    statistics = form_checked(plan_.job, former, whole, report);
  } else if (stored_) {
    statistics = pass_on_stored(whole);
  } else {
    const auto averaged = average_sub_apertures(plan_, plan_.job.surface.whole(), former, whole, report);
    if (!averaged) throw unreached_pixels_error(former.name);
    statistics = *averaged;
  }
  note_backend();
  // Those that are not in the job are bad or reach no pixel, and so add nothing to the exact sum either.
  report.check.pulses = report.pulses;
  for (const SkippedPulses& each : skipped()) {
    report.pulses_skipped += each.count;
    report.warnings.push_back(describe_skipped(each));
  }
  if (statistics.peak_power == 0)
    report.warnings.emplace_back("the image is all zero: the data holds no signal here");
  return finishing ? finishing->statistics() : statistics;
}

// An average has no phase left to check. Its parts were checked as they were formed.
ImageStatistics ImageMaker::pass_on_stored(const StripSink& sink) const {
  const Grid& grid = formed_grid();
  const std::int64_t step_rows = strip_rows(grid, {}, plan_.limits.image_bytes);
  ImageStatistics statistics;
  for (std::int64_t row = 0; row < grid.rows; row += step_rows) {
    std::vector<std::complex<float>> strip(std::min(step_rows, grid.rows - row) * grid.columns);
    stored_(row, strip);
    statistics.merge(measure_image(strip, plan_.limits.threads), row * grid.columns);
    sink(row, strip);
  }
  return statistics;
}

void ImageMaker::form_band(const PixelWindow& band, const StripSink& sink) {
  const Former former{plan_.relief, source_.capture().name, *backend_, limits(), {}, plan_.time_over_direct};
  if (report.settings.sub_apertures > 1) {
    average_sub_apertures(plan_, band, former, sink, report);
  } else {
    SarJob part = plan_.job;
    part.surface = part.surface.strip(band.first_row, band.rows);
    form_once(std::move(part), former, sink, report);
  }
  note_backend();
}

std::vector<SkippedPulses> ImageMaker::skipped() const {
  std::vector<SkippedPulses> causes = source_.skipped(plan_.choice.all_pulses());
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
    throw UsageError("an image in memory is complex: a product, looks and sub-apertures are for files");
  const Grid grid = run.report.settings.grid;
  std::vector<std::complex<float>> pixels(grid.pixel_count());
  run.form([&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    std::ranges::copy(strip, pixels.begin() + first_row * grid.columns);
  });
  run.report.seconds.total = stopwatch.seconds();
  return {std::move(pixels), std::move(run.report)};
}

}  // namespace echoform
