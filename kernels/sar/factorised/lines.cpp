#include "kernels/sar/factorised/lines.hpp"

#include <utility>

namespace echoform::tree {
namespace {

constexpr double line_oversampling = 2;

// Of the sampled band, the share about its middle that the window leaves.
double share_of_band(const SarJob& job) {
  if (job.signal.kind == SampleKind::fmcw_int32) return 1;
  const std::int64_t count = job.signal.samples_per_pulse;
  const bool lines = job.signal.kind == SampleKind::range_line_complex64;
  std::int64_t reach = 1;
  for (std::int64_t n = 0; n < count; ++n) {
    if (job.range_window[n] != 0)
      reach = std::max(reach, lines ? std::min(n, count - n) : std::abs(n - count / 2));
  }
  return std::min(1.0, static_cast<double>(2 * reach + 1) / static_cast<double>(count));
}

}  // namespace

std::optional<LinePlan> plan_lines(const SarJob& job) {
  LinePlan plan{plan_profiles(job, line_oversampling)};
  const double share = share_of_band(job);
  const auto half_band = [&](const ProfilePulse& pulse) {
    return share * plan.profiles.band_edge_rad / two_pi * pulse.bins_per_m;
  };
  const ProfilePulse middle = profile_of(job.pulses[job.pulses.size() / 2], job.signal, plan.profiles);
  plan.format = {middle.bins_per_m, middle.turns_per_m, {}, plan.profiles.precision.high ? 4 : 2};
  for (const Pulse& each : job.pulses) {
    const ProfilePulse pulse = profile_of(each, job.signal, plan.profiles);
    if (pulse.bins_per_m < 0.9 * middle.bins_per_m) return std::nullopt;
    plan.resampled |= pulse.bins_per_m != middle.bins_per_m || pulse.turns_per_m != middle.turns_per_m;
    plan.band_turns_per_m =
        std::max(plan.band_turns_per_m, std::abs(pulse.turns_per_m - middle.turns_per_m) + half_band(pulse));
  }
  if (plan.band_turns_per_m > 1.5 * half_band(middle) / share) return std::nullopt;
  // Bands that wander need closer bins than any one of them.
  plan.format.bins_per_m = std::max(middle.bins_per_m, 2 * line_oversampling * plan.band_turns_per_m);
  if (!plan.resampled) plan.format.bins_per_m = middle.bins_per_m;
  const double edge_rad = two_pi * plan.band_turns_per_m / plan.format.bins_per_m;
  plan.format.filter = design_shift_filter(std::max(edge_rad, share * plan.profiles.band_edge_rad),
                                           plan.profiles.precision.high ? 1e-5 : 1e-4);
  plan.leaf_taps =
      design_filters(plan.profiles.precision.polynomial_terms(), edge_rad / plan.format.upsampling);
  return plan;
}

LineBlock crop_lines(SarJob job, const LinePlan& plan) {
  LineBlock block{std::move(job)};
  block.lines = block.own = crop_profiles(block.job, plan.profiles, block.job.surface, line_margin_bins);
  if (!plan.resampled) return block;
  block.lines.stride_bins = 0;
  for (ProfilePulse& line : block.lines.pulses) {
    const double bins_per_bin = plan.format.bins_per_m * line.m_per_bin;
    line.bins_per_m = plan.format.bins_per_m;
    line.m_per_bin = 1 / line.bins_per_m;
    line.turns_per_m = plan.format.turns_per_m;
    if (line.bin_count == 0) continue;
    // The filter must find all its taps in the pulse's own profile.
    constexpr int lost_bins = max_taps / 2 + 1;
    const double last = std::floor((line.first_bin + line.bin_count - 1 - lost_bins) * bins_per_bin);
    line.first_bin = static_cast<std::int32_t>(std::ceil((line.first_bin + lost_bins) * bins_per_bin));
    line.bin_count = static_cast<std::int32_t>(last) + 1 - line.first_bin;
    block.lines.stride_bins = std::max(block.lines.stride_bins, round_up(line.bin_count, 16));
  }
  return block;
}

}  // namespace echoform::tree
