#include "host/sar/plan/image_plan.hpp"

#include "host/common/resources.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/capture_check.hpp"
#include "host/sar/plan/pulse_choice.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/common/input_error.hpp"

namespace echoform {

ImagePlan plan_image(PulseSource& source, const SarOptions& options, SarReport& report) {
  const Capture& capture = source.capture();
  check_capture(capture);
  report.assumptions = capture.assumptions;
  report.warnings = capture.warnings;
  ImagePlan plan;
  std::optional<io::Mask> mask;
  SarOptions sized = options;
  if (!options.mask.empty()) {
    plan.other_inputs = mask.emplace(options.mask).files;
    if (!mask->has_map_info() && !options.size && !options.spacing_m) sized.size = mask->size;
  }
  report.settings = resolve_settings(capture, sized, report.assumptions);
  SarSettings formed = report.settings;
  if (mask) formed.grid = plan.mask.emplace(std::move(*mask), report.settings).needed_grid();
  report.threads = thread_count(options.run);
  report.accuracy_used = options.accuracy;
  report.pulses = chosen_pulses(capture, options.pulses).count;
  if (static_cast<double>(report.settings.grid.pixel_count()) * static_cast<double>(report.pulses) > 1e18) {
    throw io::InputError(capture.name, "the job has over 1e18 pixel-pulses, which is too large");
  }
  report.pixel_pulses = formed.grid.pixel_count() * report.pulses;

  const std::int64_t memory_bytes = memory_budget_bytes(options.run);
  plan.job = make_job(source, formed);
  if (options.autofocus) plan.corrections.resize(capture.pulses.size());
  if (!options.corrections.empty()) {
    plan.corrections = io::read_corrections(options.corrections, std::ssize(capture.pulses));
    correct_pulses(plan.job, plan.corrections);
    plan.other_inputs.push_back(options.corrections);
  }
  plan.job.scratch_bytes = std::min(plan.job.scratch_bytes, memory_bytes / 4);
  if (options.run.progress) plan.job.progress = options.run.progress;
  plan.limits = {memory_bytes - plan.job.scratch_bytes, report.threads};
  plan.relief = Relief(capture, formed, report.threads, report);
  if (const auto& terrain = plan.relief.terrain())
    std::ranges::copy(terrain->model().files(), std::back_inserter(plan.other_inputs));
  return plan;
}

}  // namespace echoform
