#include "host/sar/plan/image_plan.hpp"

#include "host/common/resources.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/capture_check.hpp"
#include "host/sar/plan/cost.hpp"
#include "host/sar/plan/fallback_note.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/common/input_error.hpp"
#include "io/raster/raster.hpp"

namespace echoform {
namespace {

// Midway between pixels so far apart, a point has lost 6 to 13 dB, by its window. A little further it is
// gone.
void warn_of_coarse_pixels(const Grid& grid, const PulseChoice& choice, std::vector<std::string>& warnings) {
  constexpr double most_cells = 1.6;
  const double cells = std::max(grid.columns > 1 ? grid.x_spacing * choice.cycles_per_unit[0] : 0,
                                grid.rows > 1 ? grid.y_spacing * choice.cycles_per_unit[1] : 0);
  if (cells <= most_cells) return;
  warnings.push_back(fmt::format(
      "the pixels are {:.3g} times as far apart as the data resolves, so targets can fall between them and "
      "be lost: for a coarser image, use --resolution, or --looks on finer pixels",
      cells));
}

// The factorised method shares the memory between its lines and the image's strip.
void choose_method(const SarSettings& settings, ImagePlan& plan, std::vector<std::string>& notes) {
  const Grid& grid = plan.job.surface.grid;
  const auto pulses = static_cast<double>(plan.job.pulses.size());
  // Below this, even to think about it costs too much.
  const bool small = pulses < 150 || static_cast<double>(grid.pixel_count()) * pulses < 6e7;
  if (settings.method == Method::direct || settings.accuracy == Accuracy::reference ||
      (settings.method == Method::automatic && small)) {
    return;
  }
  const std::int64_t image_bytes = plan.limits.image_bytes / 5 * 3;
  const std::int64_t rows = strip_rows(grid, plan.relief, image_bytes);
  plan.job.tree_bytes =
      std::max(plan.limits.image_bytes - image_bytes,
               plan.limits.image_bytes - rows * grid.columns * (8 + plan.relief.bytes_per_pixel()));
  const auto [ratio, obstacle] = factorised_cost(plan.job, plan.relief, rows, plan.limits.threads);
  plan.obstacle = obstacle;
  note_fallback(obstacle, ratio, true, notes);
  if (obstacle != TreeObstacle::none || (settings.method == Method::automatic && ratio > 0.8)) return;
  plan.time_over_direct = ratio;
  plan.limits.image_bytes = image_bytes;
  plan.job.method = Method::factorised;
  plan.job_of = [job_of = plan.job_of, tree_bytes = plan.job.tree_bytes](const Aperture& aperture) {
    SarJob job = job_of(aperture);
    job.method = Method::factorised;
    job.tree_bytes = tree_bytes;
    return job;
  };
}

}  // namespace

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
    if (!mask->has_map_info() && !options.size && !options.spacing_m && options.like.empty())
      sized.size = mask->size;
  }
  report.settings = resolve_settings(capture, sized, report.assumptions);
  if (!options.like.empty())
    std::ranges::copy(io::open_raster(options.like).files, std::back_inserter(plan.other_inputs));
  SarSettings formed = report.settings;
  if (mask) formed.grid = plan.mask.emplace(std::move(*mask), report.settings).needed_grid();
  report.threads = thread_count(options.run);
  report.accuracy_used = options.accuracy;
  plan.choice = choose_pulses(capture, report.settings);
  report.settings.sub_apertures = static_cast<int>(plan.choice.apertures.size());
  std::ranges::copy(plan.choice.assumptions, std::back_inserter(report.assumptions));
  std::ranges::copy(plan.choice.warnings, std::back_inserter(report.warnings));
  warn_of_coarse_pixels(report.settings.grid, plan.choice, report.warnings);
  report.pulses = plan.choice.all_pulses().count;
  if (static_cast<double>(report.settings.grid.pixel_count()) * static_cast<double>(report.pulses) > 1e18) {
    throw io::InputError(capture.name, "the job has over 1e18 pixel-pulses, which is too large");
  }
  report.pixel_pulses = formed.grid.pixel_count() * report.pulses;

  const std::int64_t memory_bytes = memory_budget_bytes(options.run);
  const std::int64_t scratch_bytes = std::min(SarJob().scratch_bytes, memory_bytes / 4);
  plan.limits = {memory_bytes - scratch_bytes, report.threads};
  if (!options.corrections.empty()) {
    plan.corrections = io::read_corrections(options.corrections, std::ssize(capture.pulses));
    plan.other_inputs.push_back(options.corrections);
  }
  plan.job_of = [&source, formed, scratch_bytes, threads = report.threads, corrections = plan.corrections,
                 progress = options.run.progress](const Aperture& aperture) {
    SarJob job = make_job(source, formed, aperture);
    if (!corrections.empty()) correct_pulses(job, corrections);
    job.scratch_bytes = scratch_bytes;
    job.host_threads = threads;
    if (progress) job.progress = progress;
    return job;
  };
  if (options.autofocus) plan.corrections.resize(capture.pulses.size());

  const Aperture* aperture = &plan.choice.middle();
  plan.job = plan.job_of(*aperture);
  for (const Aperture& other : plan.choice.apertures) {
    if (plan.job.pulses.empty()) plan.job = plan.job_of(*(aperture = &other));
  }
  if (plan.job.pulses.empty()) throw unreached_error(capture, formed, plan.job);
  plan.relief =
      Relief(formed, capture.origin.has_value(), report.threads, report).with_dwell(aperture->dwell);
  plan.assumptions = report.assumptions;
  choose_method(report.settings, plan, report.assumptions);
  report.method = plan.job.method;
  if (const Terrain* terrain = plan.relief.terrain())
    std::ranges::copy(terrain->files(), std::back_inserter(plan.other_inputs));
  return plan;
}

}  // namespace echoform
