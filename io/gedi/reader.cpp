#include "io/gedi/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/vectors.hpp"
#include "io/common/input_error.hpp"
#include "io/gedi/hdf5.hpp"
#include "io/gedi/sample_index.hpp"

namespace echoform::io::gedi {
namespace {

// The same whatever is asked for, so that the points' order does not depend on the threads or the memory.
constexpr std::int64_t run_shots = 128;
// The shots' fields are stored in chunks far longer than a run.
constexpr std::int64_t window_shots = 256 * run_shots;
constexpr int beam_numbers = 16;  // a name has four binary digits
constexpr std::int64_t max_beam_shots = 1 << 24;
constexpr double mission_epoch_s = 1198800018 - 1e9;  // the start of 2018, as LAS counts GPS time

std::string beam_name(int beam) { return fmt::format("BEAM{:04b}", beam); }

std::vector<int> beams_of(const Hdf5File& file) {
  std::vector<int> beams;
  for (int beam = 0; beam < beam_numbers; ++beam) {
    if (file.has(beam_name(beam) + "/rxwaveform")) beams.push_back(beam);
  }
  return beams;
}

// 0 if nothing tells.
std::int64_t stated_shots(const Hdf5File& file, int beam) {
  for (const char* field : {"/shot_number", "/rx_sample_count", "/rx_sample_start_index"}) {
    try {
      return file.array(beam_name(beam) + field).size();
    } catch (const InputError&) {
      continue;
    }
  }
  return 0;
}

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
  std::string time_field;  // empty if it has none
};

struct BeamProgress {
  std::shared_ptr<const Beam> beam;
  SampleIndex received_index, sent_index;
  std::vector<Shot> window;
  std::int64_t next = 0;
};

BeamProgress open_beam(const Hdf5File& file, const std::string& file_name, int number) {
  const std::string group = beam_name(number) + '/';
  Beam beam{file_name, number, file.array(group + "rxwaveform"), std::nullopt,
            file.array(group + "shot_number").size()};
  if (beam.shots > max_beam_shots)
    throw InputError(file_name, group + "shot_number", fmt::format("has over {} shots", max_beam_shots));
  // In a granule, one of these is a link to the other. A subset may keep either.
  for (const char* field : {"geolocation/delta_time", "delta_time"}) {
    if (file.has(group + field)) beam.time_field = field;
  }
  if (file.has(group + "txwaveform") && file.has(group + "tx_sample_start_index") &&
      file.has(group + "tx_sample_count"))
    beam.sent = file.array(group + "txwaveform");
  return {std::make_shared<Beam>(beam),
          {group + "rx", beam.shots, beam.received.size()},
          {group + "tx", beam.shots, beam.sent ? beam.sent->size() : 0}};
}

// The next window of them.
std::vector<Shot> read_shots(const Hdf5File& file, BeamProgress& progress) {
  const Beam& beam = *progress.beam;
  const std::int64_t first = progress.next;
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
    SampleIndex& index = run == &Shot::sent ? progress.sent_index : progress.received_index;
    const std::vector<SampleRun> runs = index.read_runs(file, std::ssize(shots));
    for (std::size_t i = 0; i < shots.size(); ++i) shots[i].*run = runs[i];
  }
  for (const auto& axis :
       {std::pair{"longitude", &Vec3d::x}, {"latitude", &Vec3d::y}, {"elevation", &Vec3d::z}}) {
    const std::string name = std::string("geolocation/") + axis.first;
    take(0.0, name + "_bin0", [&](Shot& shot, double value) { shot.first_place.*axis.second = value; });
    take(0.0, name + "_lastbin", [&](Shot& shot, double value) { shot.last_place.*axis.second = value; });
  }
  // Subsets often leave these out.
  if (!beam.time_field.empty())
    take(0.0, beam.time_field, [](Shot& shot, double value) { shot.time_s = mission_epoch_s + value; });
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
    facts_.ellipsoidal_heights = true;
    for (int number = 0; number < beam_numbers; ++number) {
      const std::int64_t shots = stated_shots(file_, number);
      if (shots == 0 && !file_.has(beam_name(number) + "/rxwaveform")) continue;
      try {
        beams_.push_back(open_beam(file_, path.string(), number));
        all_shots_ += beams_.back().beam->shots;
      } catch (const InputError& error) {
        lost_beams_.push_back(loss_of(error, number, shots));
      }
    }
    note_beams([](const BeamProgress& each) { return each.beam->shots > 0 && each.beam->time_field.empty(); },
               "there is no delta_time for {}, so the GPS times are 0");
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t /*samples*/) override {
    if (losses_told_ < lost_beams_.size()) return chunk_of(lost_beams_[losses_told_++]);
    if (shots_done_ == all_shots_) {
      note_beams([](const BeamProgress& each) { return each.received_index.is_of_granule(); },
                 "the start indices of {} are those of a whole granule: they are counted from the first "
                 "sample here");
      return std::nullopt;
    }
    while (beams_[turn_ % beams_.size()].next == beams_[turn_ % beams_.size()].beam->shots) ++turn_;
    BeamProgress& progress = beams_[turn_++ % beams_.size()];
    const std::int64_t shots_left = progress.beam->shots - progress.next;
    try {
      if (progress.next % window_shots == 0) progress.window = read_shots(file_, progress);
    } catch (const InputError& error) {
      progress.next += shots_left;
      shots_done_ += shots_left;
      return chunk_of(loss_of(error, progress.beam->number, shots_left));
    }
    const std::int64_t count = std::min(run_shots, shots_left);
    const auto first = progress.window.begin() + progress.next % window_shots;
    progress.next += count;
    shots_done_ += count;
    return Chunk{[beam = progress.beam, shots = std::vector(first, first + count)](BlockSink& sink) {
                   load_shots(*beam, shots, sink);
                 },
                 count, share_done()};
  }

 private:
  static Damage loss_of(const InputError& error, int beam, std::int64_t shots) {
    const std::string what =
        shots > 0 ? fmt::format("{} shots of {}", shots, beam_name(beam)) : beam_name(beam);
    return {fmt::format("{} (so {} cannot be read)", error.what(), what), std::min(shots, max_beam_shots)};
  }

  [[nodiscard]] Chunk chunk_of(Damage damage) const {
    return {[](BlockSink& /*sink*/) {}, 0, share_done(), std::move(damage)};
  }

  [[nodiscard]] double share_done() const {
    return static_cast<double>(shots_done_) / static_cast<double>(std::max<std::int64_t>(all_shots_, 1));
  }

  // One assumption for all the beams to which it applies.
  void note_beams(bool (*applies)(const BeamProgress&), fmt::format_string<std::string> sentence) {
    std::vector<std::string> names;
    for (const BeamProgress& each : beams_) {
      if (applies(each)) names.push_back(beam_name(each.beam->number));
    }
    if (!names.empty())
      facts_.assumptions.push_back(fmt::format(sentence, fmt::to_string(fmt::join(names, ", "))));
  }

  Hdf5File file_;
  SourceFacts facts_;
  std::vector<BeamProgress> beams_;
  std::vector<Damage> lost_beams_;
  std::size_t turn_ = 0, losses_told_ = 0;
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
  for (const int beam : beams_of(file)) shots[beam_name(beam)] = stated_shots(file, beam);
  return shots;
}

std::unique_ptr<WaveformSource> open(const std::filesystem::path& path) {
  return std::make_unique<GranuleSource>(path);
}

}  // namespace echoform::io::gedi
