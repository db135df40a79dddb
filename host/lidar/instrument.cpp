#include "host/lidar/instrument.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/lidar/padding.hpp"
#include "host/lidar/usual_levels.hpp"
#include "kernels/lidar/cpu/cpu_backend.hpp"

namespace echoform {
namespace {

using PeaksByChannel = std::map<std::uint8_t, std::vector<StrongPeak>>;

// On the backgrounds that the detector will find, so that the shape is what it will see.
std::vector<StrongPeak> returning_peaks(WaveformBlock& channel) {
  const std::vector<cpu::RecordLevels> levels = cpu::measure_levels(channel, cpu::find_target(""));
  std::vector<StrongPeak> peaks;
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const Waveform& waveform = channel.waveforms[i];
    const UsualLevels& usual = waveform.usual;
    const cpu::RecordLevels& record = levels[i];
    float variance = record.quiet_samples > 0 ? record.variance : usual.end_noise * usual.end_noise;
    if (waveform.unit == SampleUnit::photons) variance = std::max(record.background + waveform.passive, 0.0F);
    const float filtered_variance = variance * std::max(usual.colour, record.tap_squares);
    if (const auto peak = find_strong_peak(waveform, samples_of(channel, waveform), record.background,
                                           std::sqrt(variance), std::sqrt(filtered_variance))) {
      peaks.push_back(*peak);
    }
  }
  return peaks;
}

// The peaks point into `channels`, whose drift is taken out.
PeaksByChannel returning_peaks(std::map<std::uint8_t, WaveformBlock>& channels) {
  PeaksByChannel peaks;
  for (auto& channel : channels) peaks[channel.first] = returning_peaks(channel.second);
  return peaks;
}

std::vector<StrongPeak> outgoing_peaks(const WaveformBlock& channel) {
  constexpr std::size_t enough = 200;
  std::vector<StrongPeak> peaks;
  for (const Waveform& waveform : channel.waveforms) {
    const std::span<const float> samples = samples_of(channel, waveform);
    const auto [background, variance] = quieter_end(samples);
    if (const auto peak =
            find_strong_peak(waveform, samples, background, std::sqrt(variance), std::sqrt(variance)))
      peaks.push_back(*peak);
    if (peaks.size() == enough) break;
  }
  return peaks;
}

// Of one channel, or of all.
std::vector<StrongPeak> peaks_of(const PeaksByChannel& all, std::uint8_t channel) {
  std::vector<StrongPeak> peaks;
  for (const auto& [number, some] : all) {
    if (number == channel || channel == every_channel || number == every_channel)
      peaks.insert(peaks.end(), some.begin(), some.end());
  }
  return peaks;
}

// An outgoing pulse has not passed through the receiver, which may ring. So returns as narrow as it know
// better, where they differ.
bool returns_know_better(const PulseShape& seen, const PulseShape& sent) {
  return seen.fwhm_ns < 0.9F * sent.fwhm_ns || (seen.fwhm_ns < 1.05F * sent.fwhm_ns &&
                                                seen.distance(sent) > 2 * least_shape_doubt + 3 * seen.error);
}

// Empty if it fits. Targets may widen every return, but none can be narrower than the pulse.
std::string misfit_of(const PulseShape& given, const std::optional<PulseShape>& seen, float seen_fwhm_ns) {
  constexpr float narrowest = 0.8F, widest = 2.5F, same_width = 1.15F, other_shape = 0.15F;
  const float ratio = seen_fwhm_ns / given.fwhm_ns;
  if (ratio < narrowest || ratio > widest) {
    return fmt::format(
        "it is {:.4g} ns wide, but the narrowest strong returns are {:.3g} ns. Its times must be in "
        "nanoseconds",
        given.fwhm_ns, seen_fwhm_ns);
  }
  if (!seen || ratio > same_width || seen->distance(given) < other_shape + 3 * seen->error) return {};
  return fmt::format("its shape differs from theirs by {:.0f}% of the peak", 100 * seen->distance(given));
}

}  // namespace

Instrument::Instrument(const SourceOpener& open, std::size_t files, const LidarOptions& options,
                       std::vector<std::string>& assumptions, std::vector<std::string>& warnings)
    : fitting_(options.detection.detector == Detector::gaussian) {
  const io::SourceFacts facts = open(0)->facts();
  const DetectorOptions& detection = options.detection;
  WaveformSample sample = detection.detector == Detector::geiger
                              ? WaveformSample{}
                              : sample_waveforms(open, files, !facts.gaussian_pulse);
  for (auto& [number, channel] : sample.returning) {
    const UsualLevels& usual = channels_[number].usual = levels_at_ends(channel);
    for (Waveform& waveform : channel.waveforms) waveform.usual = usual;
  }

  // Each step needs the last: a width, the levels for that, the shape on those, and the noise for its width.
  const bool from_file = is_shape_file(options.pulse_shape);
  const auto measured_ns =
      options.pulse_fwhm_ns && !from_file ? std::nullopt : measure_pulse_width_ns(sample);
  std::vector<std::string> width_assumptions;
  width_ = choose_pulse_width(sample, measured_ns, facts, options, width_assumptions);
  for (auto& [number, channel] : sample.returning) {
    for (Waveform& waveform : channel.waveforms) waveform.pulse_fwhm_ns = width_.of(waveform);
    // In water, the backscatter is no drift, and would pass for the pulse's tail.
    channels_[number].usual.drifts = !detection.water_index && background_drifts(channel);
  }
  measure_channel_noise(sample);
  const bool learning = fitting_ && options.pulse_shape == "auto" && !options.pulse_fwhm_ns &&
                        !facts.gaussian_pulse && !detection.water_index;
  if (learning) learn_shapes(sample);
  if (from_file) read_shape(sample, options.pulse_shape, measured_ns, warnings);
  if (from_file || !tables_.empty()) measure_channel_noise(sample);
  ringing_ = fitting_ && knows_pulse_ ? 0 : facts.ringing;

  if (channels_.empty()) channels_[0] = unseen_;
  bool uses_width = false;
  for (const auto& [number, channel] : channels_) {
    uses_width = uses_width || channel.fwhm_ns == 0;
    shapes_.push_back({number, channel.source, channel.fwhm_ns > 0 ? channel.fwhm_ns : width_.first_ns()});
  }
  if (uses_width) assumptions.insert(assumptions.end(), width_assumptions.begin(), width_assumptions.end());
  if (learning && !tables_.empty()) {
    assumptions.push_back(fmt::format(
        "fitting the instrument's own pulse, {:.2f} ns wide, {} (--pulse-shape)", shapes_.front().fwhm_ns,
        shapes_.front().source == "outgoing" ? "from its outgoing pulses" : "as learned from the returns"));
  }
  if (std::ranges::any_of(channels_, [](const auto& channel) { return channel.second.usual.drifts; }))
    assumptions.emplace_back("the background changes within the records, and is followed");
}

void Instrument::measure_channel_noise(WaveformSample& sample) {
  for (auto& [number, block] : sample.returning) {
    Channel& channel = channels_[number];
    for (Waveform& waveform : block.waveforms) set_table_width(channel, waveform);
    measure_noise(block, channel.usual);
    for (Waveform& waveform : block.waveforms) waveform.usual = channel.usual;
  }
}

void Instrument::take_shape(const PulseShape& shape, const char* source, const LonePeaks& lone,
                            Channel& channel) {
  channel.fwhm_ns = shape.fwhm_ns;
  if (!fitting_) return;
  channel.source = source;
  channel.table = static_cast<std::int16_t>(tables_.size());
  tables_.push_back(make_pulse_table(shape.values, measure_doubts(shape, lone)));
}

void Instrument::learn_shapes(const WaveformSample& sample) {
  auto levelled = sample.returning;
  const PeaksByChannel returning = returning_peaks(levelled);
  PeaksByChannel outgoing;
  for (const auto& [number, block] : sample.outgoing) outgoing[number] = outgoing_peaks(block);
  // Returns whether the peaks show a shape.
  const auto learn = [&](std::uint8_t number, Channel& channel) {
    const LonePeaks lone = find_lone_peaks(peaks_of(returning, number));
    const std::optional<PulseShape> seen = learn_pulse_shape(lone.usual);
    const std::optional<PulseShape> sent = learn_pulse_shape(peaks_of(outgoing, number));
    if (!seen && !sent) return false;
    const bool from_returns = !sent || (seen && returns_know_better(*seen, *sent));
    const PulseShape& shape = from_returns ? *seen : *sent;
    if (!shape.is_gaussian()) take_shape(shape, from_returns ? "learned" : "outgoing", lone, channel);
    return true;
  };
  knows_pulse_ = learn(every_channel, unseen_);
  for (auto& [number, channel] : channels_) {
    if (channels_.size() == 1 || !learn(number, channel)) channel.take_pulse_of(unseen_);
  }
}

void Instrument::read_shape(const WaveformSample& sample, const std::string& path,
                            std::optional<float> measured_ns, std::vector<std::string>& warnings) {
  const PulseShape given = read_pulse_shape(path);
  auto levelled = sample.returning;
  const PeaksByChannel returning = returning_peaks(levelled);
  const LonePeaks lone = find_lone_peaks(peaks_of(returning, every_channel));
  const std::optional<PulseShape> seen = learn_pulse_shape(lone.usual);
  const std::string misfit =
      seen || measured_ns ? misfit_of(given, seen, seen ? seen->fwhm_ns : *measured_ns) : "";
  if (!misfit.empty())
    warnings.push_back(
        fmt::format("the pulse in {} does not fit the returns: {} (--pulse-shape)", path, misfit));
  take_shape(given, "file", misfit.empty() ? lone : LonePeaks{}, unseen_);
  for (auto& [number, channel] : channels_) channel.take_pulse_of(unseen_);
  knows_pulse_ = true;
}

// A measured shape has been widened by the sampling already, which the detector would add again.
void Instrument::set_table_width(const Channel& channel, Waveform& waveform) {
  if (channel.fwhm_ns == 0) return;
  const float sampling_ns2 =
      fwhm_per_sigma * fwhm_per_sigma * sampling_variance(waveform) * waveform.sample_ns * waveform.sample_ns;
  waveform.pulse_fwhm_ns = std::sqrt(std::max(channel.fwhm_ns * channel.fwhm_ns - sampling_ns2, 1e-12F));
}

void Instrument::prepare(WaveformBlock& block) const {
  remove_padding(block);
  for (Waveform& waveform : block.waveforms) {
    const auto found = channels_.find(waveform.channel);
    const Channel& channel = found == channels_.end() ? unseen_ : found->second;
    waveform.shape = channel.table;
    waveform.usual = channel.usual;
    waveform.pulse_fwhm_ns = width_.of(waveform);
    set_table_width(channel, waveform);
  }
}

DetectorSettings Instrument::settings(const DetectorOptions& options) const {
  DetectorSettings settings = DetectorSettings::from(options);
  settings.ringing = static_cast<float>(options.ringing.value_or(ringing_));
  settings.tables = tables_.data();
  settings.table_count = static_cast<std::int32_t>(tables_.size());
  return settings;
}

}  // namespace echoform
