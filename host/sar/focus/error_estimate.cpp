#include "host/sar/focus/error_estimate.hpp"

#include <fmt/format.h>

#include "host/sar/focus/coarse_estimate.hpp"
#include "host/sar/focus/patches.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/resolution.hpp"
#include "kernels/autofocus/phase_trend.hpp"
#include "kernels/autofocus/sharpener.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {
namespace {

constexpr std::int64_t max_layer_bytes = std::int64_t{512} << 20;
constexpr std::int64_t patch_bytes = 8 * focus_patch_side * focus_patch_side;

// If the phases come from the path, one for each pulse leaves some error. Under this, it costs 0.5% of a
// peak.
constexpr double harmless_rad = 0.07;

constexpr double least_contrast_share = 0.99;

class Estimate {
 public:
  Estimate(SarJob patch_job, const Former& former, std::int64_t capture_pulses)
      : job_(std::move(patch_job)),
        former_(former),
        capture_pulses_(capture_pulses),
        patches_(job_.surface.grid.columns / focus_patch_side) {}

  // The job has taken in the coarse estimate's shifts, if it has any. Its phases are where the sharpener
  // starts.
  io::Corrections run(const CoarseEstimate& coarse) {
    std::vector<std::complex<float>> layers(job_.image_columns() * focus_patch_side);
    former_.backend.form(job_, layers);
    job_.progress = [report = job_.progress](double /*share_done*/) { report(1); };
    Sharpener sharpener(layers, patches_, focus_patch_side, former_.limits.threads,
                        [&] { job_.progress(1); });
    std::vector<double> start_rad(job_.layers());
    for (std::int64_t layer = 0; coarse.shifts.empty() && layer < job_.layers(); ++layer)
      start_rad[layer] = coarse.phases_rad[job_.numbers[middle_pulse(job_, layer)]];
    std::vector<double> layer_rad = sharpener.find_phases_rad(start_rad);
    // Among clutter, a few patches give each layer a poorer phase than all the columns did. They still know
    // the slow part best, as their image is exact.
    unwrap_phases(layer_rad);
    const bool cluttered = coarse.has_contrast &&
                           coarse.share_of_contrast_with(for_each_pulse(layer_rad)) < least_contrast_share;
    if (cluttered) layer_rad = slow_phases(layer_rad, slow_reach());
    std::ranges::transform(layer_rad, start_rad, layer_rad.begin(), std::plus());
    if (!cluttered) unwrap_phases(layer_rad);
    io::Corrections phases(capture_pulses_);
    const std::vector<double> phases_rad = for_each_pulse(layer_rad);
    for (std::int64_t i = 0; i < capture_pulses_; ++i) phases[i].phase_rad = phases_rad[i];

    const std::vector<Vec3d> slopes = slopes_rad_per_m();
    if (error_left_rad(coarse.shifts.empty() ? phases_rad : coarse.phases_rad, slopes) < harmless_rad)
      return phases;
    const std::vector<Vec3d> layer_m =
        cluttered ? slow_shifts_m(sharpener.find_shifts_m(slopes, layer_rad), layer_rad, slopes)
                  : sharpener.find_shifts_m(slopes, layer_rad);
    io::Corrections shifts(capture_pulses_);
    for (const auto axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
      std::vector<double> along_m(layer_m.size());
      std::ranges::transform(layer_m, along_m.begin(), axis);
      along_m = for_each_pulse(along_m);
      for (std::int64_t i = 0; i < capture_pulses_; ++i) shifts[i].shift_m.*axis = along_m[i];
    }
    // Only a shift moves echoes in range too, so the patches can tell which kind of error it was.
    return sharpness_with(shifts) > 1.01 * sharpness_with(phases) ? shifts : phases;
  }

 private:
  [[nodiscard]] std::vector<double> for_each_pulse(const std::vector<double>& by_layer) const {
    return spread_over_pulses(job_, by_layer, capture_pulses_);
  }

  [[nodiscard]] PulseReach reach_of(std::int64_t patch) const {
    return {
        job_, job_.surface, {patch * focus_patch_side + focus_patch_side / 2, focus_patch_side / 2, 1, 1}};
  }

  // In layers: a small part of those that reach a patch.
  [[nodiscard]] std::int64_t slow_reach() const {
    const PulseReach reaches = reach_of(0);
    std::int64_t count = 0;
    for (std::int64_t layer = 0; layer < job_.layers(); ++layer)
      count += reaches(middle_pulse(job_, layer)) ? 1 : 0;
    return count / 32;
  }

  // The shifts along the line of sight that give the phases, and the slow part of what was found beyond them.
  [[nodiscard]] std::vector<Vec3d> slow_shifts_m(const std::vector<Vec3d>& found_m,
                                                 const std::vector<double>& layer_rad,
                                                 const std::vector<Vec3d>& slopes) const {
    std::vector<Vec3d> shifts_m(found_m.size());
    std::vector<double> seen(found_m.size(), 1e-30);
    for (std::int64_t k = 0; k < patches_; ++k) {
      const PulseReach reaches = reach_of(k);
      for (std::int64_t layer = 0; layer < job_.layers(); ++layer) {
        if (reaches(middle_pulse(job_, layer)))
          ++seen[layer], shifts_m[layer] = shifts_m[layer] + slopes[layer * patches_ + k];
      }
    }
    for (std::size_t layer = 0; layer < shifts_m.size(); ++layer) {
      const Vec3d sight = 1 / seen[layer] * shifts_m[layer];
      shifts_m[layer] = layer_rad[layer] / dot(sight, sight) * sight;
    }
    const std::int64_t reach = slow_reach();
    for (const auto axis : {&Vec3d::x, &Vec3d::y, &Vec3d::z}) {
      std::vector<double> more_m(found_m.size());
      for (std::size_t layer = 0; layer < more_m.size(); ++layer)
        more_m[layer] = found_m[layer].*axis - shifts_m[layer].*axis;
      smooth(more_m, reach);
      for (std::size_t layer = 0; layer < more_m.size(); ++layer) shifts_m[layer].*axis += more_m[layer];
    }
    return shifts_m;
  }

  // How a shift of the antenna turns each layer's share of each patch.
  [[nodiscard]] std::vector<Vec3d> slopes_rad_per_m() const {
    std::vector<Vec3d> slopes;
    for (std::int64_t layer = 0; layer < job_.layers(); ++layer) {
      const Pulse& pulse = job_.pulses[middle_pulse(job_, layer)];
      const auto [low, high] = band_cycles_per_m(job_.signal, pulse);
      for (std::int64_t k = 0; k < patches_; ++k) {
        const Vec3d centre_m =
            job_.surface.position_m(k * focus_patch_side + focus_patch_side / 2, focus_patch_side / 2);
        slopes.push_back(-two_pi * (low + high) / 2 * path_slope(pulse, centre_m));
      }
    }
    return slopes;
  }

  // The rms phase by which a path error of that size differs across the band and among the patches.
  [[nodiscard]] double error_left_rad(const std::vector<double>& phases_rad,
                                      const std::vector<Vec3d>& slopes) const {
    double sum = 0;
    for (std::int64_t layer = 0; layer < job_.layers(); ++layer) {
      const auto [low, high] = band_cycles_per_m(job_.signal, job_.pulses[middle_pulse(job_, layer)]);
      const auto own = std::span(slopes).subspan(layer * patches_, patches_);
      Vec3d mean;
      for (const Vec3d slope : own) mean = mean + 1 / static_cast<double>(patches_) * slope;
      double spread = std::pow((high - low) / (high + low), 2) / 3;
      for (const Vec3d slope : own)
        spread += dot(slope - mean, slope - mean) / (dot(slope, slope) * static_cast<double>(patches_));
      sum += spread * std::pow(phases_rad[job_.numbers[middle_pulse(job_, layer)]], 2);
    }
    return std::sqrt(sum / static_cast<double>(job_.layers()));
  }

  [[nodiscard]] double sharpness_with(const io::Corrections& corrections) const {
    SarJob corrected = job_;
    corrected.layer_pulses = 0;
    correct_pulses(corrected, corrections);
    std::vector<std::complex<float>> pixels(job_.surface.grid.pixel_count());
    former_.backend.form(corrected, pixels);
    double sum = 0;
    for (const std::complex<float> pixel : pixels)
      sum += std::pow(pixel_power(pixel.real(), pixel.imag()), 2);
    return sum;
  }

  SarJob job_;
  const Former& former_;
  std::int64_t capture_pulses_, patches_;
};

}  // namespace

ErrorEstimate estimate_corrections(const SarJob& job, const Former& former,
                                   const std::vector<BrightSpot>& spots, std::int64_t capture_pulses,
                                   std::vector<std::string>& assumptions) {
  const std::int64_t pulses = std::ssize(job.pulses);
  const std::int64_t room_patches = std::min(former.limits.image_bytes, max_layer_bytes) / patch_bytes;
  const CoarseEstimate coarse =
      estimate_coarsely(job, former, choose_patches(job, former.relief, spots, 24), capture_pulses);
  ErrorEstimate estimate{coarse.shifts, coarse.has_points};
  if (!coarse.has_points) {
    for (std::int64_t i = 0; coarse.has_contrast && coarse.shifts.empty() && i < capture_pulses; ++i)
      estimate.corrections.push_back({coarse.phases_rad[i]});
    return estimate;
  }

  SarJob layered = job;
  if (!coarse.shifts.empty()) correct_pulses(layered, coarse.shifts);
  layered.beam_limit_deg = std::min(180.0, focus_widening * job.beam_limit_deg);
  const std::vector<Grid> patches =
      choose_patches(layered, former.relief, coarse.has_contrast ? coarse.spots : spots,
                     static_cast<int>(std::clamp<std::int64_t>(room_patches / 2 / pulses, 6, 24)));
  const PatchRow row(job.surface, former.relief, patches);

  layered.surface = row.surface();
  layered.accuracy = Accuracy::standard;
  layered.layer_pulses = divide_up(pulses, std::max<std::int64_t>(room_patches / std::ssize(patches), 1));
  if (layered.layer_pulses > 1) {
    assumptions.push_back(fmt::format(
        "autofocus takes the error as smooth across {} pulses, to fit in memory", layered.layer_pulses));
  }
  const io::Corrections fine = Estimate(std::move(layered), former, capture_pulses).run(coarse);
  estimate.corrections.resize(capture_pulses);
  add_corrections(fine, estimate.corrections);
  return estimate;
}

void add_corrections(const io::Corrections& more, io::Corrections& sum) {
  for (std::size_t i = 0; i < more.size(); ++i)
    sum[i] = {sum[i].phase_rad + more[i].phase_rad, sum[i].shift_m + more[i].shift_m};
}

}  // namespace echoform
