#include "host/lidar/pulse_width.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/lidar/padding.hpp"
#include "io/dirsig/conventions.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"

namespace echoform {
namespace {

constexpr std::int64_t wanted_returns = 300;

class WidthGauge {
 public:
  // Keeps the first waveforms that have returns.
  explicit WidthGauge(io::WaveformSource& source) {
    settings_.separate_overlaps = false;
    struct Enough {};
    std::int64_t budget_samples = 1 << 26;
    io::BlockSink sink(1 << 16, 0);
    sink.damaged = [](const io::Damage& /*damage*/) {};  // the run itself reports that
    sink.deliver = [&](WaveformBlock& block) {
      remove_padding(block);
      keep_lit_waveforms(block);
      budget_samples -= block.used_samples();
      if (std::ssize(lit_.waveforms) >= wanted_returns || budget_samples < 0 || lit_.used_samples() > 1 << 22)
        throw Enough();
    };
    try {
      while (const auto chunk = source.next_chunk(1 << 16)) chunk->load(sink);
      sink.flush();
    } catch (const Enough&) {
      return;
    }
  }

  [[nodiscard]] float stated_ns() const { return stated_ns_; }

  // Slopes and overlaps only ever widen a return, so the narrower of the stronger returns show the pulse.
  std::optional<float> measure_ns() {
    std::optional<float> width_ns;
    for (int round = 0; round < 3; ++round) {
      std::vector<LidarPoint> points;
      worker_->detect(lit_, settings_, points);
      std::erase_if(points, [](const LidarPoint& point) { return point.status != FitStatus::fitted; });
      if (points.empty()) break;
      std::ranges::sort(points, std::greater(), &LidarPoint::amplitude);
      points.resize((points.size() + 1) / 2);
      std::ranges::sort(points, {}, &LidarPoint::width_ns);
      width_ns = std::max(points[points.size() / 3].width_ns, 0.1F * lit_.waveforms.front().sample_ns);
      for (Waveform& waveform : lit_.waveforms) waveform.pulse_fwhm_ns = *width_ns;
    }
    return width_ns;
  }

 private:
  void keep_lit_waveforms(WaveformBlock& block) {
    if (lit_.waveforms.empty()) stated_ns_ = block.waveforms.front().pulse_fwhm_ns;
    for (std::int64_t i = 0; i < std::ssize(block.waveforms); ++i) {
      Waveform& waveform = block.waveforms[i];
      waveform.shot.pulse = i;
      if (waveform.pulse_fwhm_ns == 0) waveform.pulse_fwhm_ns = 4 * waveform.sample_ns;
    }
    std::vector<LidarPoint> points;
    worker_->detect(block, settings_, points);
    for (const LidarPoint& point : points) {
      if (point.return_number > 1) continue;
      Waveform waveform = block.waveforms[point.shot.pulse];
      const auto samples = block.samples.begin() + waveform.first_sample;
      waveform.first_sample = lit_.used_samples();
      lit_.samples.insert(lit_.samples.end(), samples, samples + waveform.sample_count);
      lit_.waveforms.push_back(waveform);
    }
  }

  std::unique_ptr<LidarWorker> worker_ = cpu::make_lidar_backend(cpu::find_target(""))->make_worker(0);
  DetectorSettings settings_ = DetectorSettings::from({});
  WaveformBlock lit_;
  float stated_ns_ = 0;
};

}  // namespace

PulseWidth choose_pulse_width(io::WaveformSource& source, const LidarOptions& options,
                              std::vector<std::string>& assumptions) {
  if (options.pulse_fwhm_ns) return {0, static_cast<float>(*options.pulse_fwhm_ns)};
  if (options.detection.detector == Detector::geiger) return {};
  WidthGauge gauge(source);
  const std::optional<float> measured_ns = gauge.measure_ns();
  PulseWidth width{1, measured_ns.value_or(PulseWidth().fwhm_ns), gauge.stated_ns()};
  if (gauge.stated_ns() == 0) {
    assumptions.push_back(fmt::format("no pulse width is stated: using {:.2f} ns FWHM{} (--pulse-width)",
                                      width.fwhm_ns,
                                      measured_ns ? ", as measured on the first returns" : ""));
    return width;
  }
  // Two returns that are one FWHM apart look like one that is 1.6 times as wide, so this is well beyond that.
  const bool is_sigma =
      measured_ns && std::abs(*measured_ns / (fwhm_per_sigma * gauge.stated_ns()) - 1) < 0.15F;
  const PulseDuration duration =
      io::dirsig::settled(options.dirsig, source.facts().written_by_dirsig).pulse_duration;
  if (duration == PulseDuration::two_sigma) width.stated_scale = fwhm_per_sigma / 2;
  if (duration == PulseDuration::sigma || (duration == PulseDuration::automatic && is_sigma))
    width.stated_scale = fwhm_per_sigma;
  if (duration != PulseDuration::automatic) return width;
  assumptions.push_back(
      is_sigma
          ? fmt::format("the pulse duration of {:.3g} ns is taken as sigma, since the returns are {:.3g} ns "
                        "wide (--pulse-duration)",
                        gauge.stated_ns(), *measured_ns)
          : "the pulse duration is taken as a FWHM (--pulse-duration)");
  return width;
}

}  // namespace echoform
