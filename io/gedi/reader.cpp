#include "io/gedi/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/vectors.hpp"
#include "io/common/input_error.hpp"
#include "io/gedi/hdf5.hpp"

namespace echoform::io::gedi {
namespace {

// The same whatever is asked for, so that the points' order does not depend on the threads or the memory.
constexpr std::int64_t run_shots = 128;
// The shots' fields are stored in chunks far longer than a run.
constexpr std::int64_t window_shots = 256 * run_shots;
constexpr std::int64_t max_beam_shots = 1 << 24;
constexpr std::int64_t max_shot_samples = 65535;

std::string beam_name(int beam) { return fmt::format("BEAM{:04b}", beam); }

std::vector<int> beams_of(const Hdf5File& file) {
  std::vector<int> beams;
  for (int beam = 0; beam < 16; ++beam) {
    if (file.has(beam_name(beam) + "/rxwaveform")) beams.push_back(beam);
  }
  return beams;
}

struct SampleRun {
  std::int64_t first = 0, count = 0;  // from 0
};

struct Shot {
  std::int64_t number = 0;
  SampleRun received, sent;
  Vec3d first_place, last_place;
  double time_s = 0;
  bool stale = false, degraded = false;
};

struct Beam {
  std::string file;
  int number;
  Hdf5Array received;
  std::optional<Hdf5Array> sent;
  std::int64_t shots;
  double epoch_s;  // as LAS counts GPS time
};

std::vector<Shot> read_shots(const Hdf5File& file, const Beam& beam, std::int64_t first) {
  std::vector<Shot> shots(std::min(window_shots, beam.shots - first));
  const std::string group = beam_name(beam.number) + '/';
  const auto take = [&]<class T>(T /*type*/, const std::string& name, const auto& set) {
    const std::vector<T> values = file.array(group + name).template read<T>(first, std::ssize(shots));
    for (std::size_t i = 0; i < shots.size(); ++i) set(shots[i], values[i]);
  };
  using Whole = std::int64_t;
  take(Whole{}, "shot_number", [](Shot& shot, Whole value) { shot.number = value; });
  for (const auto run : {&Shot::received, &Shot::sent}) {
    if (run == &Shot::sent && !beam.sent) break;
    const std::string way = run == &Shot::sent ? "tx" : "rx";
    take(Whole{}, way + "_sample_start_index",
         [&](Shot& shot, Whole from_1) { (shot.*run).first = std::max(from_1, {}) - 1; });
    take(Whole{}, way + "_sample_count", [&](Shot& shot, Whole value) { (shot.*run).count = value; });
  }
  for (const auto& axis :
       {std::pair{"longitude", &Vec3d::x}, {"latitude", &Vec3d::y}, {"elevation", &Vec3d::z}}) {
    const std::string name = std::string("geolocation/") + axis.first;
    take(0.0, name + "_bin0", [&](Shot& shot, double value) { shot.first_place.*axis.second = value; });
    take(0.0, name + "_lastbin", [&](Shot& shot, double value) { shot.last_place.*axis.second = value; });
  }
  // Subsets often leave these out.
  if (file.has(group + "delta_time"))
    take(0.0, "delta_time", [&](Shot& shot, double value) { shot.time_s = beam.epoch_s + value; });
  if (file.has(group + "stale_return_flag"))
    take(Whole{}, "stale_return_flag", [](Shot& shot, Whole value) { shot.stale = value != 0; });
  if (file.has(group + "geolocation/degrade"))
    take(Whole{}, "geolocation/degrade", [](Shot& shot, Whole value) { shot.degraded = value != 0; });
  return shots;
}

bool is_place(Vec3d p) { return std::abs(p.x) <= 360 && std::abs(p.y) <= 90 && std::abs(p.z) < 1e6; }

// The samples of shots that follow each other are fetched in one read.
class RunCache {
 public:
  RunCache(const Hdf5Array& array, std::span<const Shot> shots, SampleRun Shot::*run) : array_(array) {
    for (const Shot& shot : shots) {
      if (fits(shot.*run)) end_ = std::max(end_, (shot.*run).first + (shot.*run).count);
    }
  }

  [[nodiscard]] bool fits(SampleRun run) const {
    return run.first >= 0 && run.count >= 2 && run.count <= max_shot_samples &&
           run.first <= array_.size() - run.count;
  }

  std::span<const float> get(SampleRun run) {
    if (run.first < first_ || run.first + run.count > first_ + std::ssize(values_)) {
      values_ = array_.read<float>(run.first, std::min<std::int64_t>(end_ - run.first, 1 << 18));
      first_ = run.first;
    }
    return std::span(values_).subspan(run.first - first_, run.count);
  }

 private:
  const Hdf5Array& array_;
  std::vector<float> values_;
  std::int64_t first_ = 0, end_ = 0;
};

bool are_samples(std::span<const float> values) {
  return std::ranges::all_of(values, [](float value) { return std::abs(value) <= max_sample; });
}

void load_shots(const Beam& beam, std::span<const Shot> shots, BlockSink& sink) {
  RunCache received(beam.received, shots, &Shot::received);
  std::optional<RunCache> sent;
  if (beam.sent && sink.wants_outgoing) sent.emplace(*beam.sent, shots, &Shot::sent);
  Waveform waveform{.sample_ns = 1,
                    .channel = static_cast<std::uint8_t>(beam.number),
                    .source_id = static_cast<std::uint16_t>(beam.number),
                    .unit = SampleUnit::counts};
  const auto add = [&](std::span<const float> samples, bool outgoing) {
    waveform.outgoing = outgoing;
    waveform.sample_count = static_cast<std::int32_t>(samples.size());
    std::ranges::copy(samples, sink.add(waveform));
  };
  for (const Shot& shot : shots) {
    if (shot.stale || shot.degraded || shot.received.count == 0) {
      sink.skip(shot.stale ? "shots are flagged as stale"
                           : (shot.degraded ? "shots are flagged as degraded" : "shots have no samples"));
      continue;
    }
    std::span<const float> samples;
    try {
      const auto require = [&](bool holds, std::string_view cause) {
        if (!holds)
          throw InputError(beam.file, fmt::format("{}, shot {}", beam_name(beam.number), shot.number), cause);
      };
      require(received.fits(shot.received), "its samples do not lie within rxwaveform");
      require(is_place(shot.first_place) && is_place(shot.last_place) && std::isfinite(shot.time_s),
              "its place or time is NaN or absurd");
      samples = received.get(shot.received);
      require(are_samples(samples), "a sample is NaN, infinite or absurd");
    } catch (const InputError& error) {
      sink.damaged({error.what(), 1});
      continue;
    }
    Vec3d span = shot.last_place - shot.first_place;
    span.x = std::remainder(span.x, 360);
    waveform.origin = shot.first_place;
    waveform.step = 1 / static_cast<double>(samples.size() - 1) * span;
    waveform.gps_time_s = shot.time_s;
    waveform.shot = {shot.number, beam.number};
    waveform.serial = &shot - shots.data();
    add(samples, false);
    if (sent && sent->fits(shot.sent) && are_samples(sent->get(shot.sent))) add(sent->get(shot.sent), true);
  }
}

class GranuleSource final : public WaveformSource {
 public:
  explicit GranuleSource(const std::filesystem::path& path) : file_(path) {
    facts_ = {.frame = {std::nullopt, Crs::parse("EPSG:4326")},
              .unit = SampleUnit::counts,
              .files = {path},
              .assumptions = {"GEDI's heights are above the WGS 84 ellipsoid"},
              .columns = CsvColumns::shots};
    for (const int number : beams_of(file_)) {
      const std::string group = beam_name(number) + '/';
      constexpr double mission_epoch_s = 1198800018;  // the start of 2018
      Beam beam{path.string(),
                number,
                file_.array(group + "rxwaveform"),
                std::nullopt,
                file_.array(group + "shot_number").size(),
                mission_epoch_s - 1e9};
      if (beam.shots > max_beam_shots)
        throw InputError(beam.file, group + "shot_number", fmt::format("has over {} shots", max_beam_shots));
      if (file_.has(group + "txwaveform") && file_.has(group + "tx_sample_start_index") &&
          file_.has(group + "tx_sample_count"))
        beam.sent = file_.array(group + "txwaveform");
      all_shots_ += beam.shots;
      beams_.push_back({std::make_shared<Beam>(std::move(beam))});
    }
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t /*samples*/) override {
    if (shots_done_ == all_shots_) return std::nullopt;
    while (beams_[turn_ % beams_.size()].next == beams_[turn_ % beams_.size()].beam->shots) ++turn_;
    auto& [beam, window, next] = beams_[turn_++ % beams_.size()];
    if (next % window_shots == 0) window = read_shots(file_, *beam, next);
    const std::int64_t count = std::min(run_shots, beam->shots - next);
    const auto first = window.begin() + next % window_shots;
    next += count;
    shots_done_ += count;
    return Chunk{[own = beam, shots = std::vector(first, first + count)](BlockSink& sink) {
                   load_shots(*own, shots, sink);
                 },
                 count, static_cast<double>(shots_done_) / static_cast<double>(all_shots_)};
  }

 private:
  struct BeamProgress {
    std::shared_ptr<const Beam> beam;
    std::vector<Shot> window;
    std::int64_t next = 0;
  };

  Hdf5File file_;
  SourceFacts facts_;
  std::vector<BeamProgress> beams_;
  std::size_t turn_ = 0;
  std::int64_t all_shots_ = 0, shots_done_ = 0;
};

}  // namespace

bool may_be_level_1b(const std::filesystem::path& path) try {
  return !beams_of(Hdf5File(path)).empty();
} catch (const InputError&) {
  return true;
}

std::map<std::string, std::int64_t> count_shots(const std::filesystem::path& path) {
  const Hdf5File file(path);
  std::map<std::string, std::int64_t> shots;
  for (const int beam : beams_of(file))
    shots[beam_name(beam)] = file.array(beam_name(beam) + "/shot_number").size();
  return shots;
}

std::unique_ptr<WaveformSource> open(const std::filesystem::path& path) {
  return std::make_unique<GranuleSource>(path);
}

}  // namespace echoform::io::gedi
