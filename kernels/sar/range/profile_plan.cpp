#include "kernels/sar/range/profile_plan.hpp"

#include <algorithm>
#include <cmath>

#include "echoform/error.hpp"

namespace echoform {
namespace {

constexpr double max_fft_size = 1 << 27;

// The next even size with no prime factor above 5 and few above 2: FFT libraries are fastest there.
std::int32_t fast_fft_size(double at_least) {
  if (!(at_least <= max_fft_size)) {
    throw Error(
        "range compression would need more than 2^27 bins for each pulse: the sample rate is far "
        "above the bandwidth, or the pulses are too long");
  }
  std::int64_t best = std::int64_t{1} << 30;
  for (const std::int64_t odd : {1, 3, 5, 9, 15, 25, 125}) {
    std::int64_t size = 2 * odd;
    while (static_cast<double>(size) < at_least) size *= 2;
    best = std::min(best, size);
  }
  return static_cast<std::int32_t>(best);
}

double mid_gate_s(const Pulse& pulse, const Signal& signal) {
  return 0.5 * (pulse.min_path_m + pulse.max_path_m) / signal.speed_m_per_s;
}

// The index n of the spectrum x[n] that becomes zero frequency in the profile.
double centre_index(const Signal& signal) {
  if (signal.kind == SampleKind::range_line_complex64) return 0;
  const auto samples = static_cast<double>(signal.samples_per_pulse);
  return signal.kind == SampleKind::fmcw_int32 ? (samples - 1) / 2 : std::floor(samples / 2);
}

std::vector<std::complex<float>> fmcw_phasors(const Pulse& pulse, const Signal& signal,
                                              std::int32_t fft_size) {
  const double bin_s = 1 / (fft_size * std::abs(pulse.freq_step_hz));
  std::vector<std::complex<float>> phasors(fft_size / 2 + 1 + 2 * overhang_bins);
  for (std::int64_t i = 0; i < std::ssize(phasors); ++i) {
    const double delay_s = static_cast<double>(i - overhang_bins) * bin_s;
    const double from_mid_s = delay_s - mid_gate_s(pulse, signal);
    const double turns = 0.5 * signal.chirp_hz_per_s * from_mid_s * from_mid_s -
                         centre_index(signal) * pulse.freq_step_hz * delay_s;
    phasors[i] = std::complex<float>(std::polar(1.0, two_pi * (turns - std::floor(turns))));
  }
  return phasors;
}

}  // namespace

ProfilePulse profile_of(const Pulse& pulse, const Signal& signal, const ProfilePlan& plan) {
  // The chirp is folded into the bins about mid-gate, which leaves a constant and a linear phase.
  const double mid_s = mid_gate_s(pulse, signal);
  const double carrier_hz =
      pulse.start_freq_hz + centre_index(signal) * pulse.freq_step_hz + signal.chirp_hz_per_s * mid_s;
  ProfilePulse profile = geometry_of(pulse);
  profile.bins_per_m = plan.fft_size * std::abs(pulse.freq_step_hz) / signal.speed_m_per_s;
  profile.m_per_bin = 1 / profile.bins_per_m;
  profile.turns_per_m = carrier_hz / signal.speed_m_per_s;
  profile.phase_turns = pulse.phase_turns - 0.5 * signal.chirp_hz_per_s * mid_s * mid_s;
  profile.gain = static_cast<float>(pulse.gain);
  return profile;
}

ProfilePlan plan_profiles(const SarJob& job, std::optional<double> oversampling) {
  const Signal& signal = job.signal;
  const bool fmcw = signal.kind == SampleKind::fmcw_int32;
  const Pulse& pulse = job.pulses.front();
  ProfilePlan plan;
  plan.precision = precision_for(job.accuracy);
  plan.kind = signal.kind;
  plan.samples = static_cast<std::int32_t>(signal.samples_per_pulse);

  const double gate_s = (pulse.max_path_m - pulse.min_path_m) / signal.speed_m_per_s;
  const double band_steps = plan.samples + std::abs(signal.chirp_hz_per_s * gate_s / pulse.freq_step_hz);
  plan.fft_size = fast_fft_size(oversampling.value_or(plan.precision.oversampling) * band_steps);
  plan.band_edge_rad = std::numbers::pi * band_steps / plan.fft_size;
  plan.taps = design_filters(plan.precision.polynomial_terms(), plan.band_edge_rad);

  const bool spectra = signal.kind == SampleKind::spectrum_complex64;
  plan.reversed = spectra && pulse.freq_step_hz < 0;
  const double scale = spectra ? 1 : 1.0 / (fmcw ? 32768 : plan.samples);
  for (const double weight : job.range_window) plan.weights.push_back(static_cast<float>(weight * scale));
  if (fmcw) {
    plan.conjugate = pulse.freq_step_hz > 0;
    plan.bin_phasors = fmcw_phasors(pulse, signal, plan.fft_size);
  }
  return plan;
}

ProfileSet crop_profiles(const SarJob& job, const ProfilePlan& plan, const Surface& surface, int margin) {
  const Box bounds = surface.bounds(surface.whole());
  const DwellBounds dwells = surface.dwell_bounds(surface.whole());
  const Beam beam = Beam::with_half_angle(job.beam_limit_deg);
  // Rounding must not cut off a pixel that lies exactly on the gate.
  constexpr double slack_m = 1e-6;
  ProfileSet set;
  set.pulses.reserve(job.pulses.size());
  for (const Pulse& pulse : job.pulses) {
    ProfilePulse& profile = set.pulses.emplace_back(profile_of(pulse, job.signal, plan));
    profile.number = job.numbers.at(set.pulses.size() - 1);
    const double near_m = length(bounds.nearest_offset_m(pulse.tx_pos_m)) +
                          length(bounds.nearest_offset_m(pulse.rx_pos_m)) - slack_m;
    const double far_m = length(bounds.farthest_offset_m(pulse.tx_pos_m)) +
                         length(bounds.farthest_offset_m(pulse.rx_pos_m)) + slack_m;
    const double low_m = std::max(pulse.min_path_m, near_m - pulse.ref_path_m);
    const double high_m = std::min(pulse.max_path_m, far_m - pulse.ref_path_m);
    if (low_m > high_m || !dwells.any_uses(profile.number) ||
        beam_coverage(beam, bounds.centre_m() - profile.antenna_m, bounds.half_size_m()) == Coverage::none) {
      continue;
    }
    profile.first_bin = static_cast<std::int32_t>(std::floor(low_m * profile.bins_per_m)) - margin;
    profile.bin_count =
        static_cast<std::int32_t>(std::ceil(high_m * profile.bins_per_m)) + margin + 1 - profile.first_bin;
    set.stride_bins = std::max(set.stride_bins, round_up(profile.bin_count, 16));
  }
  return set;
}

}  // namespace echoform
