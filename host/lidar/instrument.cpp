#include "host/lidar/instrument.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/lidar/padding.hpp"
#include "host/lidar/pulse_shape.hpp"

namespace echoform {
namespace {

struct ChannelSurvey {
  std::vector<float> backgrounds, variances;  // of each waveform's quieter end
  std::vector<StrongPeak> peaks;
};

float quantile_of(std::vector<float> values, double share) {
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

void survey_waveform(const Waveform& waveform, std::span<const float> samples, ChannelSurvey& survey) {
  constexpr std::size_t end_samples = 6;
  constexpr std::size_t most_peaks = 600;
  if (samples.size() < 2 * end_samples || survey.backgrounds.size() >= 100'000) return;
  const auto level_of = [](std::span<const float> run) {
    double sum = 0;
    double squares = 0;
    for (const float value : run) sum += value, squares += double{value} * value;
    const auto count = static_cast<double>(run.size());
    return std::pair{static_cast<float>(sum / count),
                     static_cast<float>(std::max(squares - sum * sum / count, 0.0) / (count - 1))};
  };
  // A record starts before its first echo, unless its end is clearly lower.
  auto [background, variance] = level_of(samples.first(end_samples));
  const auto [last_background, last_variance] = level_of(samples.last(end_samples));
  if (background - last_background > 3 * std::sqrt(last_variance + 0.25F))
    background = last_background, variance = last_variance;
  survey.backgrounds.push_back(background);
  survey.variances.push_back(variance);
  if (survey.peaks.size() >= most_peaks) return;

  // Where most of the record is quiet, all of that gives a better background.
  const float noise = std::sqrt(std::max(variance, 0.25F));
  const auto top = static_cast<std::size_t>(std::ranges::max_element(samples) - samples.begin());
  double sum = 0;
  std::size_t quiet = 0;
  for (const float value : samples) {
    if (std::abs(value - background) < 3 * noise) sum += value, ++quiet;
  }
  if (samples.size() - top > 150 && 4 * quiet > 3 * samples.size())
    background = static_cast<float>(sum / static_cast<double>(quiet));
  if (auto peak = find_strong_peak(waveform, samples, background, noise))
    survey.peaks.push_back(std::move(*peak));
}

struct Survey {
  std::map<std::uint8_t, ChannelSurvey> returning, outgoing;
};

Survey survey_source(io::WaveformSource& source) {
  Survey survey;
  struct Enough {};
  // Enough for a stretch of each of GEDI's beams. Only a source with no echo yet is read further.
  std::int64_t samples_read = 0;
  std::size_t peaks = 0;
  io::BlockSink sink(1 << 16, 0);
  sink.wants_outgoing = true;
  sink.damaged = [](const io::Damage& /*damage*/) {};  // the run itself reports that
  sink.deliver = [&](WaveformBlock& block) {
    samples_read += block.used_samples();
    remove_padding(block);
    for (const Waveform& waveform : block.waveforms) {
      ChannelSurvey& channel = (waveform.outgoing ? survey.outgoing : survey.returning)[waveform.channel];
      peaks -= channel.peaks.size();
      survey_waveform(
          waveform, std::span(block.samples).subspan(waveform.first_sample, waveform.sample_count), channel);
      peaks += channel.peaks.size();
    }
    if (samples_read > (peaks >= 300 ? 1 << 21 : 1 << 25)) throw Enough();
  };
  try {
    while (const auto chunk = source.next_chunk(1 << 16)) chunk->load(sink);
    sink.flush();
  } catch (const Enough&) {
    return survey;
  }
  return survey;
}

// Of one channel, or of all.
std::optional<PulseShape> learn_from(const std::map<std::uint8_t, ChannelSurvey>& surveys,
                                     std::uint8_t channel, bool outgoing) {
  std::vector<const StrongPeak*> peaks;
  for (const auto& [number, survey] : surveys) {
    if (number != channel && channel != every_channel && number != every_channel) continue;
    for (const StrongPeak& peak : survey.peaks) peaks.push_back(&peak);
  }
  return learn_pulse_shape(std::move(peaks), outgoing);
}

struct ChosenShape {
  std::optional<PulseShape> shape;
  const char* source;
};

// An outgoing pulse has not passed through the receiver, which may ring. So returns as narrow as it know
// better, where they differ.
ChosenShape choose_shape(const Survey& survey, std::uint8_t channel) {
  const std::optional<PulseShape> sent = learn_from(survey.outgoing, channel, true);
  const std::optional<PulseShape> seen = learn_from(survey.returning, channel, false);
  const bool seen_is_better =
      !sent ||
      (seen && (seen->fwhm_ns < 0.9F * sent->fwhm_ns ||
                (seen->fwhm_ns < 1.05F * sent->fwhm_ns && seen->distance(*sent) > 0.02F + 3 * seen->error)));
  return seen_is_better ? ChosenShape{seen, "learned"} : ChosenShape{sent, "outgoing"};
}

}  // namespace

Instrument::Instrument(const Opener& open, const LidarOptions& options,
                       std::vector<std::string>& assumptions) {
  auto source = open();
  const io::SourceFacts facts = source->facts();
  const DetectorOptions& detection = options.detection;
  const bool fitting = detection.detector == Detector::gaussian;
  // In water, the backscatter would pass for the pulse's tail.
  const bool learning = fitting && options.pulse_shape == "auto" && !options.pulse_fwhm_ns &&
                        !facts.gaussian_pulse && !detection.water_index;
  ChosenShape common{std::nullopt, "file"};
  if (is_shape_file(options.pulse_shape)) common.shape = read_pulse_shape(options.pulse_shape);
  Survey survey = learning || facts.unit == SampleUnit::counts ? survey_source(*source) : Survey{};
  if (survey.returning.empty()) survey.returning[0];
  if (learning) common = choose_shape(survey, every_channel);

  const auto take_shape = [&](const ChosenShape& chosen, Channel& channel) {
    if (!chosen.shape || (learning && chosen.shape->is_gaussian())) return;
    channel.fwhm_ns = chosen.shape->fwhm_ns;
    if (!fitting) return;
    channel.table = static_cast<std::int16_t>(tables_.size());
    tables_.push_back(make_pulse_table(chosen.shape->values));
  };
  take_shape(common, unseen_);
  for (const auto& [number, seen] : survey.returning) {
    Channel& channel = channels_[number] = unseen_;
    ChosenShape chosen =
        learning && survey.returning.size() > 1 ? choose_shape(survey, number) : ChosenShape{};
    if (chosen.shape) take_shape(chosen, channel = {});
    shapes_.push_back(
        {number, channel.table < 0 ? "gaussian" : (chosen.shape ? chosen : common).source, channel.fwhm_ns});
    if (seen.backgrounds.size() < 5) continue;
    // The background's drift from record to record counts as noise.
    channel.background = quantile_of(seen.backgrounds, 0.5);
    const float drift = (quantile_of(seen.backgrounds, 0.75) - quantile_of(seen.backgrounds, 0.25)) / 1.35F;
    channel.noise = std::sqrt(std::max(quantile_of(seen.variances, 0.5) + drift * drift, 1.0F / 12));
  }
  ringing_ = fitting && common.shape ? 0 : facts.ringing;

  const bool all_shaped = std::ranges::all_of(shapes_, [](const auto& shape) { return shape.fwhm_ns > 0; });
  width_ = all_shaped ? PulseWidth{0, static_cast<float>(shapes_.front().fwhm_ns)}
                      : choose_pulse_width(*open(), options, assumptions);
  for (LidarPulseShape& shape : shapes_) {
    if (shape.fwhm_ns == 0) shape.fwhm_ns = width_.first_ns();
  }
  if (learning && !tables_.empty()) {
    assumptions.push_back(fmt::format(
        "fitting the instrument's own pulse, {:.2f} ns wide, {} (--pulse-shape)", shapes_.front().fwhm_ns,
        shapes_.front().source == "outgoing" ? "from its outgoing pulses"
                                             : "as learned from the first returns"));
  }
}

void Instrument::prepare(WaveformBlock& block) const {
  remove_padding(block);
  for (Waveform& waveform : block.waveforms) {
    const auto found = channels_.find(waveform.channel);
    const Channel& channel = found == channels_.end() ? unseen_ : found->second;
    waveform.shape = channel.table;
    waveform.usual_background = channel.background;
    waveform.usual_noise = channel.noise;
    // A measured shape has been widened by the sampling already, which the detector would add again.
    const float sampling_ns2 = fwhm_per_sigma * fwhm_per_sigma * sampling_variance(waveform) *
                               waveform.sample_ns * waveform.sample_ns;
    waveform.pulse_fwhm_ns =
        channel.fwhm_ns > 0 ? std::sqrt(std::max(channel.fwhm_ns * channel.fwhm_ns - sampling_ns2, 1e-12F))
                            : width_.of(waveform);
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
