#include "io/arrays/waveforms.hpp"

#include <algorithm>

#include "base/constants.hpp"
#include "io/arrays/checks.hpp"
#include "io/dirsig/conventions.hpp"

namespace echoform::io::arrays {
namespace {

void load_waveforms(const WaveformArray& array, Waveform waveform, double m_per_ns, std::int64_t first,
                    std::int64_t count, BlockSink& sink) {
  for (std::int64_t i = first; i < first + count; ++i) {
    const Vec3d direction = value_at(array.directions, i, {0, 0, -1});
    const Vec3d per_ns = m_per_ns / length(direction) * direction;
    waveform.first_time_ns = value_at(array.first_time_ns, i);
    waveform.origin =
        value_at(array.origins_m, i, {static_cast<double>(i), 0, 0}) + waveform.first_time_ns * per_ns;
    waveform.step = static_cast<double>(waveform.sample_ns) * per_ns;
    waveform.gps_time_s = value_at(array.gps_time_s, i);
    waveform.shot.pulse = i;
    waveform.serial = i - first;
    const std::span samples(sink.add(waveform), array.samples);
    array.read(i, samples);
    for (float& sample : samples) {
      if (std::abs(sample) < least_sample) sample = 0;
      if (std::abs(sample) <= max_sample) continue;
      sink.drop_last();
      sink.damaged(
          {fmt::format("samples[{}, {}] is NaN, infinite or absurd", i, &sample - samples.data()), 1});
      break;
    }
  }
}

class ArraySource final : public WaveformSource {
 public:
  ArraySource(const WaveformArray& array, const LidarOptions& options)
      : array_(array),
        m_per_ns_(light_m_per_ns / (2 * dirsig::settled(options.dirsig, false).refractive_index)) {
    if (array.waveforms < 1 || array.samples < 4 || array.samples > max_waveform_samples || !array.read)
      throw UsageError("samples needs a waveform or more, each of 4 to 1048576 values");
    check_values("origins_m", array.origins_m, array.waveforms, "waveforms", true);
    check_values("directions", array.directions, array.waveforms, "waveforms", true);
    check_values("first_time_ns", array.first_time_ns, array.waveforms, "waveforms", true);
    check_values("gps_time_s", array.gps_time_s, array.waveforms, "waveforms", true);
    for (const Vec3d& direction : array.directions) {
      if (!(length(direction) > 0))
        throw UsageError(fmt::format("directions[{}] is zero", &direction - array.directions.data()));
    }
    if (!array.crs.empty()) facts_.frame.crs = Crs::parse(array.crs);
    if (const Crs& crs = facts_.frame.crs; crs.in_degrees || crs.m_per_unit != 1 || crs.name == range_crs)
      throw UsageError(
          fmt::format("crs: the origins must be on a map in metres, and {} is not one", crs.name));
    common_.sample_count = static_cast<std::int32_t>(array.samples);
    common_.sample_ns = static_cast<float>(options.cube.sample_ns.value_or(1));
    common_.unit = facts_.unit = options.cube.unit.value_or(SampleUnit::counts);
    if (!options.cube.sample_ns)
      facts_.assumptions.emplace_back("the samples are taken as 1 ns apart (--sample-interval)");
    if (!options.cube.unit)
      facts_.assumptions.emplace_back("the samples are taken as counts (--sample-unit)");
  }

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    if (next_ == array_.waveforms) return std::nullopt;
    const std::int64_t first = next_;
    const std::int64_t count =
        std::clamp<std::int64_t>(samples / (array_.samples + 32), 1, array_.waveforms - first);
    next_ += count;
    return Chunk{[&array = array_, common = common_, m_per_ns = m_per_ns_, first, count](BlockSink& sink) {
                   load_waveforms(array, common, m_per_ns, first, count, sink);
                 },
                 count, static_cast<double>(next_) / static_cast<double>(array_.waveforms)};
  }

 private:
  const WaveformArray& array_;
  double m_per_ns_;
  Waveform common_;
  SourceFacts facts_;
  std::int64_t next_ = 0;
};

}  // namespace

std::unique_ptr<WaveformSource> open(const WaveformArray& array, const LidarOptions& options) {
  return std::make_unique<ArraySource>(array, options);
}

}  // namespace echoform::io::arrays
