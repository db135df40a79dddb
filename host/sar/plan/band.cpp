#include "host/sar/plan/band.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <mutex>

#include "host/sar/plan/resolution.hpp"

namespace echoform {
namespace {

bool has_lines(const Capture& capture) { return capture.signal.kind == SampleKind::range_line_complex64; }

SampleSpan used_samples(const Capture& capture, std::int64_t pulse, double share) {
  const SampleSpan whole = capture.bands.empty()
                               ? SampleSpan{0, static_cast<std::int32_t>(capture.signal.samples_per_pulse)}
                               : capture.bands[pulse];
  const std::int32_t count = std::max(2, static_cast<std::int32_t>(std::lround(share * whole.count)));
  return {whole.first + (whole.count - count) / 2, count};
}

Signal cut_line(Signal signal, double share) {
  signal.band_fraction *= share;
  return signal;
}

// Reads whole pulses, and hands on their bands. Those that differ in length each get a window of their own
// here.
class BandReader {
 public:
  BandReader(PulseSource& source, double share, std::int64_t longest, std::optional<Window> window)
      : source_(source), share_(share), longest_(longest), window_(std::move(window)) {}

  void read(std::int64_t first, std::span<std::byte> samples) {
    const Capture& capture = source_.capture();
    const auto sample_bytes = static_cast<std::int64_t>(bytes_per_sample(capture.signal.kind));
    const auto whole_bytes = static_cast<std::int64_t>(capture.signal.bytes_per_pulse());
    const std::int64_t total = std::ssize(samples) / (longest_ * sample_bytes);
    const std::int64_t chunk = std::max<std::int64_t>(1, (256 << 10) / whole_bytes);
    const auto whole = std::make_unique_for_overwrite<std::byte[]>(std::min(chunk, total) * whole_bytes);
    for (std::int64_t i = 0; i < total; ++i) {
      if (i % chunk == 0)
        source_.read(first + i, std::span(whole.get(), std::min(chunk, total - i) * whole_bytes));
      const SampleSpan band = used_samples(capture, first + i, share_);
      std::byte* to = &samples[i * longest_ * sample_bytes];
      std::memcpy(to, &whole[i % chunk * whole_bytes + band.first * sample_bytes], band.count * sample_bytes);
      std::memset(to + band.count * sample_bytes, 0, (longest_ - band.count) * sample_bytes);
      if (window_) weigh(to, band.count);
    }
  }

 private:
  using Weights = std::shared_ptr<const std::vector<double>>;

  Weights weights_for(std::int32_t count) {
    const std::scoped_lock lock(mutex_);
    if (weights_.size() > 64) weights_.clear();
    Weights& weights = weights_[count];
    if (!weights) weights = std::make_shared<std::vector<double>>(window_->weights(count));
    return weights;
  }

  void weigh(std::byte* spectrum, std::int32_t count) {
    const Weights weights = weights_for(count);
    for (std::int64_t n = 0; n < count; ++n) {
      std::complex<float> value;
      std::memcpy(&value, spectrum + n * sizeof value, sizeof value);
      value *= static_cast<float>((*weights)[n]);
      std::memcpy(spectrum + n * sizeof value, &value, sizeof value);
    }
  }

  PulseSource& source_;
  double share_;
  std::int64_t longest_;
  std::optional<Window> window_;
  std::mutex mutex_;
  std::map<std::int32_t, Weights> weights_;
};

}  // namespace

std::int64_t band_samples(const Capture& capture, std::int64_t pulse) {
  return std::llround(capture.signal.band_fraction * used_samples(capture, pulse, 1).count);
}

std::array<double, 2> band_cycles_per_m(const Capture& capture, std::int64_t pulse, double share) {
  Pulse cut = capture.pulses[pulse];
  if (has_lines(capture)) return band_cycles_per_m(cut_line(capture.signal, share), cut);
  const SampleSpan band = used_samples(capture, pulse, share);
  Signal signal = capture.signal;
  signal.samples_per_pulse = band.count;
  cut.start_freq_hz += band.first * cut.freq_step_hz;
  return band_cycles_per_m(signal, cut);
}

void take_band(PulseSource& source, double share, const Window& window, SarJob& job) {
  const Capture& capture = source.capture();
  job.signal = has_lines(capture) ? cut_line(capture.signal, share) : capture.signal;
  const auto* file = dynamic_cast<const StoredPulses*>(&source);
  job.reads_at_once = file != nullptr;
  if (has_lines(capture) || (share == 1 && capture.bands.empty())) {
    job.range_window = window.range_weights(job.signal, share < 1);
    job.read = [&source](std::int64_t first, std::span<std::byte> samples) { source.read(first, samples); };
    if (file != nullptr)
      job.stored = std::make_shared<StoredSamples>(StoredSamples{*file, capture.signal.samples_per_pulse});
    return;
  }
  std::int64_t shortest = job.signal.samples_per_pulse;
  std::int64_t longest = 0;
  std::vector<SampleSpan> bands;
  for (std::int64_t i = 0; i < std::ssize(job.pulses); ++i) {
    const SampleSpan band = bands.emplace_back(used_samples(capture, i, share));
    job.pulses[i].start_freq_hz += band.first * job.pulses[i].freq_step_hz;
    shortest = std::min<std::int64_t>(shortest, band.count);
    longest = std::max<std::int64_t>(longest, band.count);
  }
  job.signal.samples_per_pulse = longest;
  job.range_window = shortest == longest ? window.weights(longest) : std::vector(longest, 1.0);
  const auto reader = std::make_shared<BandReader>(
      source, share, longest, shortest == longest ? std::nullopt : std::optional(window));
  job.read = [reader](std::int64_t first, std::span<std::byte> samples) { reader->read(first, samples); };
  // A GPU would keep a window for each length.
  constexpr std::int64_t most_window_samples = 1 << 24;
  if (file == nullptr || (longest - shortest) * longest > most_window_samples) return;
  StoredSamples stored{*file, capture.signal.samples_per_pulse, std::move(bands)};
  if (shortest < longest) stored.band_window = [window](std::int64_t count) { return window.weights(count); };
  job.stored = std::make_shared<StoredSamples>(std::move(stored));
}

}  // namespace echoform
