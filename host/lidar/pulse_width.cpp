#include "host/lidar/pulse_width.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/lidar/statistics.hpp"
#include "io/dirsig/conventions.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"

namespace echoform {
namespace {

constexpr std::size_t wanted_waveforms = 400;

DetectorSettings gauge_settings() {
  DetectorSettings settings = DetectorSettings::from({});
  settings.separate_overlaps = false;
  return settings;
}

// Adds a channel's first waveforms that have returns, until there are `wanted` in all.
void add_lit_waveforms(const WaveformBlock& channel, LidarWorker& worker, std::size_t wanted,
                       WaveformBlock& lit) {
  constexpr std::size_t batch = 64;
  for (std::size_t first = 0; first < channel.waveforms.size() && lit.waveforms.size() < wanted;
       first += batch) {
    WaveformBlock block;
    for (std::size_t i = first; i < std::min(first + batch, channel.waveforms.size()); ++i) {
      append_waveform(channel, channel.waveforms[i], block);
      Waveform& waveform = block.waveforms.back();
      waveform.shot.pulse = static_cast<std::int64_t>(i - first);
      if (waveform.pulse_fwhm_ns == 0) waveform.pulse_fwhm_ns = PulseWidth().fwhm_ns * waveform.sample_ns;
    }
    std::vector<LidarPoint> points;
    worker.detect(block, gauge_settings(), points);
    for (const LidarPoint& point : points) {
      if (point.return_number == 1) append_waveform(block, block.waveforms[point.shot.pulse], lit);
    }
  }
}

}  // namespace

std::optional<float> measure_pulse_width_ns(const WaveformSample& sample) {
  const auto worker = cpu::make_lidar_backend(cpu::find_target(""))->make_worker(0);
  WaveformBlock lit;
  for (const auto& [number, channel] : sample.returning)
    add_lit_waveforms(channel, *worker, lit.waveforms.size() + wanted_waveforms / sample.returning.size() + 1,
                      lit);
  std::optional<float> width_ns;
  for (int round = 0; round < 3; ++round) {
    std::vector<LidarPoint> points;
    worker->detect(lit, gauge_settings(), points);
    std::erase_if(points, [](const LidarPoint& point) { return point.status != FitStatus::fitted; });
    if (points.empty()) break;
    // The weakest have the least certain widths.
    std::ranges::stable_sort(points, std::greater(), &LidarPoint::amplitude);
    std::vector<float> widths_ns(points.size() - points.size() / 3);
    for (std::size_t i = 0; i < widths_ns.size(); ++i) widths_ns[i] = points[i].width_ns;
    const float last_ns = width_ns.value_or(0);
    width_ns = std::max(narrowest_mode(widths_ns), 0.1F * lit.waveforms.front().sample_ns);
    if (std::abs(*width_ns - last_ns) < 0.1F * last_ns) break;
    for (Waveform& waveform : lit.waveforms) waveform.pulse_fwhm_ns = *width_ns;
  }
  return width_ns;
}

PulseWidth choose_pulse_width(const WaveformSample& sample, std::optional<float> measured_ns,
                              const io::SourceFacts& facts, const LidarOptions& options,
                              std::vector<std::string>& assumptions) {
  if (options.pulse_fwhm_ns) return {0, static_cast<float>(*options.pulse_fwhm_ns)};
  if (options.detection.detector == Detector::geiger) return {};
  const float stated_ns =
      sample.returning.empty() ? 0 : sample.returning.begin()->second.waveforms.front().pulse_fwhm_ns;
  PulseWidth width{1, measured_ns.value_or(PulseWidth().fwhm_ns), stated_ns};
  if (stated_ns == 0) {
    assumptions.push_back(fmt::format("no pulse width is stated: using {:.2f} ns FWHM{} (--pulse-width)",
                                      width.fwhm_ns, measured_ns ? ", as measured on the returns" : ""));
    return width;
  }
  // Two returns that are one FWHM apart look like one that is 1.6 times as wide, so this is well beyond that.
  const bool is_sigma = measured_ns && std::abs(*measured_ns / (fwhm_per_sigma * stated_ns) - 1) < 0.15F;
  const PulseDuration duration = io::dirsig::settled(options.dirsig, facts.written_by_dirsig).pulse_duration;
  if (duration == PulseDuration::two_sigma) width.stated_scale = fwhm_per_sigma / 2;
  if (duration == PulseDuration::sigma || (duration == PulseDuration::automatic && is_sigma))
    width.stated_scale = fwhm_per_sigma;
  if (duration != PulseDuration::automatic) return width;
  assumptions.push_back(
      is_sigma
          ? fmt::format("the pulse duration of {:.3g} ns is taken as sigma, since the returns are {:.3g} ns "
                        "wide (--pulse-duration)",
                        stated_ns, *measured_ns)
          : "the pulse duration is taken as a FWHM (--pulse-duration)");
  return width;
}

}  // namespace echoform
