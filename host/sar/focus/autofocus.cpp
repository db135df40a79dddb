#include "host/sar/focus/autofocus.hpp"

#include <fmt/format.h>

#include "base/stopwatch.hpp"
#include "host/common/notes.hpp"
#include "host/sar/focus/error_estimate.hpp"
#include "host/sar/plan/backend_job.hpp"

namespace echoform {
namespace {

// A smaller fall is within the error of standard accuracy.
constexpr double least_entropy_fall = 1e-4;

// Wrong phases can gather a long bright wall into a false point. That lowers the entropy, but fills the
// shadows.
constexpr double most_log_power_rise = 0.03;

SarJob with_progress(const SarJob& job, double first_share, double last_share) {
  SarJob part = job;
  part.progress = [=, &job](double share_done) {
    job.progress(std::lerp(first_share, last_share, share_done));
  };
  return part;
}

}  // namespace

ImageStatistics form_autofocused(const SarJob& job, const Former& former, const ImageMask* mask,
                                 const StripSink& sink, io::Corrections& corrections, SarReport& report) {
  const Grid& grid = job.surface.grid;
  SarReport trial_report = report;
  ImageSurvey survey(grid, mask, former.limits.threads);
  const auto survey_and_keep = [&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    survey.add_rows(first_row, strip);
    sink(first_row, strip);
  };
  ImageStatistics statistics = form_checked(with_progress(job, 0, 0.45), former, survey_and_keep, report);
  SarAutofocus& focus = report.autofocus.emplace(SarAutofocus{false, survey.sharpness(), survey.sharpness()});
  if (survey.spots().empty()) return statistics;

  const Stopwatch stopwatch;
  const auto [found, from_points] = estimate_corrections(
      with_progress(job, 0.45, 0.5), former, survey.spots(), std::ssize(corrections), report.assumptions);
  if (found.empty()) {
    report.warnings.emplace_back(
        "autofocus found no point, and no contrast beyond that of speckle or noise, so the original image is "
        "kept");
    report.seconds.autofocus = stopwatch.seconds();
    return statistics;
  }
  // Any change of phase gives speckle another pattern, whose entropy differs by chance.
  const double least_fall = std::max(least_entropy_fall, from_points ? 0 : 3 / std::sqrt(grid.pixel_count()));
  SarJob corrected = with_progress(job, 0.5, 1);
  correct_pulses(corrected, found);
  corrected.accuracy = report.accuracy_used;
  corrected.method = report.method;
  trial_report.warnings = report.warnings;
  const auto lower_entropy = [&] { return survey.sharpness().entropy < focus.before.entropy - least_fall; };
  const auto sharper = [&, most = survey.mean_log_power() + most_log_power_rise] {
    return lower_entropy() && survey.mean_log_power() < most;
  };
  bool original_replaced = false;
  const auto keep_unless_worse = [&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
    survey.add_rows(first_row, strip);
    if (std::ssize(strip) == grid.pixel_count() && !sharper())
      return;  // only a whole image can be judged yet
    original_replaced = true;
    sink(first_row, strip);
  };
  const ImageStatistics trial = form_checked(corrected, former, keep_unless_worse, trial_report);

  focus.applied = sharper();
  if (focus.applied) {
    statistics = trial;
    focus.after = survey.sharpness();
    report.check = trial_report.check;
    report.method = trial_report.method;
    add_new_notes(trial_report.assumptions, report.assumptions);
    report.accuracy_used = trial_report.accuracy_used;
    add_new_notes(trial_report.warnings, report.warnings);
    add_corrections(found, corrections);
  } else {
    report.warnings.push_back(
        lower_entropy()
            ? "autofocus sharpened a few points but blurred the rest, so the original image is kept"
            : fmt::format(
                  "autofocus did not lower the entropy ({:.4f}, from {:.4f}), so the original image is kept",
                  survey.sharpness().entropy, focus.before.entropy));
    if (original_replaced) form_checked(job, former, sink, trial_report);
  }
  report.seconds.autofocus = stopwatch.seconds();
  return statistics;
}

}  // namespace echoform
