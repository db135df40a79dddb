#include "host/sar/form/sub_apertures.hpp"

#include <algorithm>
#include <cmath>

#include "host/common/notes.hpp"

namespace echoform {
namespace {

// The worst check stands for all.
void merge_report(const SarReport& part, bool new_rows, SarReport& whole) {
  add_stage_seconds(whole.seconds, part.seconds);
  whole.seconds.check += part.seconds.check;
  whole.check = {std::min(whole.check.ser_db, part.check.ser_db), whole.check.pixels + part.check.pixels,
                 std::min(whole.pulses, whole.check.pulses + part.check.pulses)};
  if (new_rows) whole.pixels_off_terrain += part.pixels_off_terrain;
  whole.accuracy_used = std::max(whole.accuracy_used, part.accuracy_used);
  whole.method = std::max(whole.method, part.method);
  add_new_notes(part.assumptions, whole.assumptions);
  add_new_notes(part.warnings, whole.warnings);
}

}  // namespace

std::optional<ImageStatistics> average_sub_apertures(const ImagePlan& plan, const PixelWindow& rows,
                                                     const Former& former, const StripSink& sink,
                                                     SarReport& report) {
  const std::vector<Aperture>& apertures = plan.choice.apertures;
  // Half of the memory is for the sums, and for each image's powers: it may be formed twice.
  const FormationLimits limits{former.limits.image_bytes / 2, former.limits.threads};
  const std::int64_t step_rows =
      strip_rows(rows.of(plan.job.surface.grid), plan.relief, limits.image_bytes / 2);
  const auto count = static_cast<double>(apertures.size());
  ImageStatistics statistics;
  bool reached = false;
  report.check = {.ser_db = 300};
  report.method = Method::direct;  // until a tree forms some part
  for (std::int64_t row = 0; row < rows.rows; row += step_rows) {
    const std::int64_t height = std::min(step_rows, rows.rows - row);
    std::vector<double> sums(height * rows.columns);
    std::vector<std::complex<float>> pixels(sums.size());
    double done = 0;
    double formed = 0;
    for (const Aperture& aperture : apertures) {
      SarJob job = plan.job_of(aperture);
      job.surface = job.surface.strip(rows.first_row + row, height);
      job.progress = [&, before = done++](double share) {
        plan.job.progress(
            (static_cast<double>(row) + static_cast<double>(height) * (before + share) / count) /
            static_cast<double>(rows.rows));
      };
      if (job.pulses.empty()) continue;
      const auto keep = [&](std::int64_t first_row, std::span<const std::complex<float>> strip) {
        std::ranges::copy(strip, pixels.begin() + first_row * rows.columns);
      };
      SarReport own;
      const Relief relief = plan.relief.with_dwell(aperture.dwell);
      const Former own_former{relief, former.name, former.backend, limits, {}, former.time_over_direct};
      reached = form_if_reached(std::move(job), own_former, keep, own) || reached;
      merge_report(own, formed++ == 0, report);
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] += pixel_power(pixels[i].real(), pixels[i].imag());
    }
    for (std::size_t i = 0; i < sums.size(); ++i) pixels[i] = static_cast<float>(std::sqrt(sums[i] / formed));
    statistics.merge(measure_image(pixels, limits.threads), row * rows.columns);
    sink(row, pixels);
  }
  return reached ? std::optional(statistics) : std::nullopt;
}

}  // namespace echoform
