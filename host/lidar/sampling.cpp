#include "host/lidar/sampling.hpp"

#include <algorithm>
#include <cmath>

#include "host/lidar/padding.hpp"

namespace echoform {
namespace {

// Some thousands of waveforms in about a hundred stretches, which take a few hundredths of a second to
// survey.
constexpr std::int64_t sample_budget = 1 << 21, stretch_samples = 1 << 14;
// A waveform costs as much as so many samples, however short it is.
constexpr std::int64_t waveform_overhead = 32;
constexpr std::size_t most_files_sampled = 64;
// An input with fewer echoes in its sample, such as one that looks mostly at the sky, is searched further.
constexpr std::int64_t enough_echoes = 100, search_budget = 1 << 26;

// Whether its top stands further above its mean than noise would bring it. Nothing is known of the noise yet,
// so the mean step between neighbours stands for it.
bool may_have_echo(const Waveform& waveform, std::span<const float> samples) {
  constexpr float least_steps = 6;
  double sum = 0;
  double steps = 0;
  for (std::size_t i = 1; i < samples.size(); ++i)
    sum += samples[i], steps += std::abs(samples[i] - samples[i - 1]);
  const auto count = static_cast<double>(samples.size());
  const double step = waveform.unit == SampleUnit::photons ? std::max(steps / count, 0.7) : steps / count;
  return samples.size() > 1 && std::ranges::max(samples) - sum / (count - 1) > least_steps * step;
}

// From the rises and falls of the first samples and from the place of the top, which no unit changes.
std::uint64_t shuffling_key(std::span<const float> samples) {
  auto key = static_cast<std::uint64_t>(std::ranges::max_element(samples) - samples.begin());
  for (std::size_t i = 1; i < std::min<std::size_t>(samples.size(), 256); ++i) {
    // Knuth's multiplier for a 64-bit linear congruential generator.
    key = (key + (samples[i] > samples[i - 1] ? 1 : 2)) * 6364136223846793005U;
  }
  return key;
}

class Sampler {
 public:
  Sampler(std::int64_t budget, bool only_echoes) : budget_(budget), only_echoes_(only_echoes) {
    sink_.wants_outgoing = !only_echoes;
    sink_.damaged = [](const io::Damage& /*damage*/) {};  // the run itself reports that
    sink_.deliver = [this](WaveformBlock& block) { take(block); };
  }

  void read(const SourceOpener& open, std::size_t files) {
    const std::size_t count = std::min(files, most_files_sampled);
    complete = count == files;
    for (std::size_t i = 0; i < count; ++i) {
      const auto source = open(i * files / count);
      // The share of this file by which so many samples may have been read.
      const auto share_at = [&](std::int64_t samples) {
        return static_cast<double>(samples) / static_cast<double>(budget_) * static_cast<double>(count) -
               static_cast<double>(i);
      };
      while (const auto chunk = source->next_chunk(stretch_samples)) {
        const double share = chunk->share_of_file;
        if (share >= share_at(read_)) {
          const double due = (static_cast<double>(i) + share) / static_cast<double>(count);
          load(*chunk, static_cast<std::int64_t>(due * static_cast<double>(budget_)) + budget_ / 8);
        }
        if (share_at(read_) <= share) continue;
        complete = false;
        source->skip_to(share_at(read_));
      }
    }
  }

  WaveformBlock kept;
  std::int64_t echoes = 0;  // counted only until there are enough
  bool complete = true;

 private:
  struct Enough {};

  // A chunk may be as large as the file, as a DIRSIG pulse cannot be divided.
  void load(const io::Chunk& chunk, std::int64_t limit) {
    limit_ = limit;
    try {
      chunk.load(sink_);
      sink_.flush();
    } catch (const Enough&) {
      complete = false;
      sink_.discard();
    }
  }

  void take(WaveformBlock& block) {
    read_ += block.used_samples() + waveform_overhead * std::ssize(block.waveforms);
    remove_padding(block);
    for (const Waveform& waveform : block.waveforms) {
      const bool counts = only_echoes_ || echoes < enough_echoes;
      const bool has_echo =
          counts && !waveform.outgoing && may_have_echo(waveform, samples_of(block, waveform));
      if (only_echoes_ && (!has_echo || kept.used_samples() > sample_budget)) continue;
      echoes += has_echo ? 1 : 0;
      append_waveform(block, waveform, kept);
    }
    if (read_ > limit_) throw Enough();
  }

  std::int64_t budget_;
  bool only_echoes_;
  io::BlockSink sink_{stretch_samples, 0};
  std::int64_t read_ = 0, limit_ = 0;
};

void add_shuffled(const WaveformBlock& block, WaveformSample& sample) {
  std::vector<std::pair<std::uint64_t, std::size_t>> order;
  order.reserve(block.waveforms.size());
  for (const Waveform& waveform : block.waveforms)
    order.emplace_back(shuffling_key(samples_of(block, waveform)), order.size());
  std::ranges::sort(order);
  for (const auto& [key, index] : order) {
    const Waveform& waveform = block.waveforms[index];
    append_waveform(block, waveform,
                    (waveform.outgoing ? sample.outgoing : sample.returning)[waveform.channel]);
  }
}

}  // namespace

void append_waveform(const WaveformBlock& from, const Waveform& waveform, WaveformBlock& to) {
  const std::span<const float> samples = samples_of(from, waveform);
  to.waveforms.push_back(waveform);
  to.waveforms.back().first_sample = std::ssize(to.samples);
  to.samples.insert(to.samples.end(), samples.begin(), samples.end());
}

WaveformSample sample_waveforms(const SourceOpener& open, std::size_t files, bool shows_pulse) {
  WaveformSample sample;
  Sampler first(shows_pulse ? sample_budget : sample_budget / 8, false);
  first.read(open, files);
  add_shuffled(first.kept, sample);
  if (!first.complete && first.echoes < enough_echoes) {
    Sampler search(search_budget, true);
    search.read(open, files);
    add_shuffled(search.kept, sample);
  }
  return sample;
}

}  // namespace echoform
