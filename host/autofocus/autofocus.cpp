#include "host/autofocus/autofocus.hpp"

#include <fmt/format.h>

#include <limits>

#include "host/autofocus/patches.hpp"
#include "host/sar/job.hpp"
#include "kernels/common/phase_estimate.hpp"
#include "kernels/common/phase_trend.hpp"
#include "kernels/common/stopwatch.hpp"

namespace echoform {
namespace {

constexpr std::int64_t max_layer_bytes = std::int64_t{512} << 20;
constexpr std::int64_t patch_bytes = 8 * focus_patch_side * focus_patch_side;

// A smaller fall is within the error of standard accuracy.
constexpr double least_entropy_fall = 1e-4;

SarJob with_progress(const SarJob& job, double first_share, double last_share) {
  SarJob part = job;
  part.progress = [=, &job](double share_done) {
    job.progress(std::lerp(first_share, last_share, share_done));
  };
  return part;
}

// One for each pulse of the capture.
std::vector<double> estimate_phases_rad(const SarJob& job, const Former& former, const ImageSurvey& survey,
                                        SarReport& report) {
  std::vector<double> phases_rad(report.corrections_rad.size(), std::numeric_limits<double>::quiet_NaN());
  const std::int64_t budget_bytes = std::min(former.limits.image_bytes, max_layer_bytes);
  const auto usual_count = static_cast<int>(
      std::clamp<std::int64_t>(budget_bytes / (patch_bytes * std::ssize(job.pulses)), 6, 12));
  const std::vector<Grid> patches = choose_patches(job, former.relief, survey.spots(), usual_count);
  const PatchRow row(job.surface, former.relief, patches);
  SarJob layered = with_progress(job, 0.45, 0.5);
  layered.surface = row.surface();
  layered.accuracy = Accuracy::standard;
  layered.layer_pulses = divide_up(
      std::ssize(job.pulses), std::max<std::int64_t>(budget_bytes / (patch_bytes * std::ssize(patches)), 1));
  if (layered.layer_pulses > 1) {
    report.assumptions.push_back(fmt::format(
        "autofocus takes the error as smooth across {} pulses, to fit in memory", layered.layer_pulses));
  }
  std::vector<std::complex<float>> layers(layered.image_columns() * focus_patch_side);
  former.backend.form(layered, layers);
  std::vector<double> layer_rad =
      sharpest_phases_rad(layers, {layered.surface.grid.columns, focus_patch_side}, former.limits.threads,
                          [&] { job.progress(0.5); });

  unwrap_phases(layer_rad);
  for (std::int64_t layer = 0; layer < std::ssize(layer_rad); ++layer) {
    const std::int64_t first = layer * layered.layer_pulses;
    phases_rad[job.numbers[first + layered.layer_run(first, std::ssize(job.pulses)).pulses / 2]] =
        layer_rad[layer];
  }
  remove_line(phases_rad);
  fill_gaps(phases_rad);
  return phases_rad;
}

}  // namespace

ImageStatistics form_autofocused(const SarJob& job, const Former& former, const ImageMask* mask,
                                 const StripSink& sink, SarReport& report) {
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
  const std::vector<double> phases_rad = estimate_phases_rad(job, former, survey, report);
  SarJob corrected = with_progress(job, 0.5, 1);
  correct_phases(corrected, phases_rad);
  corrected.accuracy = report.accuracy_used;
  trial_report.warnings = report.warnings;
  const auto sharper = [&] { return survey.sharpness().entropy < focus.before.entropy - least_entropy_fall; };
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
    report.accuracy_used = trial_report.accuracy_used;
    for (const std::string& warning : trial_report.warnings) {
      if (std::ranges::count(report.warnings, warning) == 0) report.warnings.push_back(warning);
    }
    std::ranges::transform(report.corrections_rad, phases_rad, report.corrections_rad.begin(), std::plus());
  } else {
    report.warnings.push_back(fmt::format(
        "autofocus did not lower the entropy ({:.4f}, from {:.4f}), so the original image is kept",
        survey.sharpness().entropy, focus.before.entropy));
    if (original_replaced) form_checked(job, former, sink, trial_report);
  }
  report.seconds.autofocus = stopwatch.seconds();
  return statistics;
}

}  // namespace echoform
