// The lidar detector with a vector as its team.
#include "kernels/lidar/cpu/cpu_backend.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "kernels/runtime/cpu/aligned_vector.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/lidar/cpu/cpu_backend.cpp"
#include <hwy/foreach_target.h>

// These must follow foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "kernels/runtime/cpu/vector-inl.hpp"

#undef TEAM_FUNCTION
#undef TEAM_INLINE
#undef TEAM_LAMBDA
#define TEAM_FUNCTION HWY_NOINLINE
#define TEAM_INLINE HWY_INLINE
#define TEAM_LAMBDA HWY_ATTR
#define TEAM_ROLLED

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {
namespace {

using Lanes = FloatVec;
using LaneMask = hn::Mask<Floats>;

HWY_INLINE Lanes lane_numbers() {
  alignas(64) static constexpr std::array<float, 16> numbers{0, 1, 2,  3,  4,  5,  6,  7,
                                                             8, 9, 10, 11, 12, 13, 14, 15};
  return hn::Load(Floats(), numbers.data());
}
HWY_INLINE Lanes load(const float* from) { return hn::LoadU(Floats(), from); }
HWY_INLINE void store(Lanes values, float* to) { hn::StoreU(values, Floats(), to); }
HWY_INLINE Lanes select(LaneMask mask, Lanes yes, Lanes no) { return hn::IfThenElse(mask, yes, no); }
HWY_INLINE LaneMask both(LaneMask a, LaneMask b) { return hn::And(a, b); }
HWY_INLINE Lanes lanes_max(Lanes a, Lanes b) { return hn::Max(a, b); }
HWY_INLINE Lanes lanes_min(Lanes a, Lanes b) { return hn::Min(a, b); }
HWY_INLINE Lanes lanes_floor(Lanes x) { return hn::Floor(x); }
HWY_INLINE Lanes look_up(const float* table, Lanes index) {
  return hn::GatherIndex(Floats(), table, hn::ConvertTo(Ints(), index));
}
// Held far above the denormals, which are slow, even when squared.
HWY_INLINE Lanes lanes_exp(Lanes x) { return hn::Exp(Floats(), hn::Max(x, splat(-25))); }
HWY_INLINE Lanes lanes_log(Lanes x) { return hn::Log(Floats(), x); }
HWY_INLINE Lanes lanes_sqrt(Lanes x) { return hn::Sqrt(x); }
HWY_INLINE float team_sum(Lanes x) { return hn::GetLane(hn::SumOfLanes(Floats(), x)); }
HWY_INLINE float team_max(Lanes x) { return hn::GetLane(hn::MaxOfLanes(Floats(), x)); }
HWY_INLINE int first_lane(LaneMask mask) { return static_cast<int>(hn::FindFirstTrue(Floats(), mask)); }
HWY_INLINE void team_sync() {}
HWY_INLINE bool leads() { return true; }
// The C library's must mind NaNs, and so are calls.
HWY_INLINE float fminf(float a, float b) { return a < b ? a : b; }
HWY_INLINE float fmaxf(float a, float b) { return a > b ? a : b; }

#include "kernels/lidar/detector/detect.inc"

// The last waveform may end too near the end of the block for a whole vector.
HWY_INLINE const float* readable_samples(const WaveformBlock& block, const Waveform& waveform,
                                         const DetectorScratch& scratch) {
  const float* samples = block.samples.data() + waveform.first_sample;
  if (waveform.first_sample + waveform.sample_count + lanes <= std::ssize(block.samples)) return samples;
  std::copy_n(samples, waveform.sample_count, scratch.filtered);
  return scratch.filtered;
}

// One of the results is null.
void detect_block(const WaveformBlock& block, const DetectorSettings& settings,
                  const DetectorScratch& scratch, std::vector<LidarPoint>* points,
                  std::vector<EnergyProfile>* profiles) {
  Workspace work{.trace = {scratch}};
  const Echoes& echoes = work.echoes;
  for (const Waveform& waveform : block.waveforms) {
    const float* samples = readable_samples(block, waveform, scratch);
    if (settings.detector == Detector::geiger) {
      trigger_geiger(waveform, samples, settings.geiger, work.echoes);
    } else {
      detect_echoes(waveform, samples, settings, work);
    }
    if (profiles != nullptr) {
      profile_energy(work, profiles->emplace_back());
      continue;
    }
    const auto [first, end] = chosen_echoes(settings.returns, echoes.count);
    for (int i = first; i < end; ++i)
      points->push_back(place_echo(waveform, echoes.items.data(), i, echoes.count, settings.water_index));
  }
}

void level_block(WaveformBlock& block, const DetectorScratch& scratch, std::vector<RecordLevels>& levels) {
  Trace trace{scratch};
  for (const Waveform& waveform : block.waveforms) {
    trace = measure_levels(waveform, readable_samples(block, waveform, scratch), trace);
    levels.push_back({trace.background - waveform.passive, trace.variance, trace.filtered_variance,
                      trace.quiet_samples, trace.tap_squares});
    for (int i = 0; trace.drifts && i < trace.count; ++i)
      block.samples[waveform.first_sample + i] += trace.background - scratch.baseline[i];
  }
}

}  // namespace
}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace echoform::cpu {
namespace {

using DetectBlock = decltype(HWY_CHOOSE_FALLBACK(detect_block));

DetectorScratch scratch_for(const WaveformBlock& block, AlignedVector<float>& memory) {
  int longest = 0;
  for (const Waveform& waveform : block.waveforms) longest = std::max(longest, waveform.sample_count);
  memory.resize(std::max(std::ssize(memory), DetectorScratch::floats_for(longest)));
  return DetectorScratch::within(memory.data(), longest);
}

class CpuLidarWorker final : public LidarWorker {
 public:
  explicit CpuLidarWorker(DetectBlock detect_block) : detect_block_(detect_block) {}

  void detect(const WaveformBlock& block, const DetectorSettings& settings,
              std::vector<LidarPoint>& points) override {
    detect_block_(block, settings, scratch_for(block, scratch_), &points, nullptr);
  }

  void profile(const WaveformBlock& block, const DetectorSettings& settings,
               std::vector<EnergyProfile>& profiles) override {
    detect_block_(block, settings, scratch_for(block, scratch_), nullptr, &profiles);
  }

 private:
  DetectBlock detect_block_;
  AlignedVector<float> scratch_;
};

class CpuLidarBackend final : public LidarBackend {
 public:
  explicit CpuLidarBackend(Target target) : target_(target) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string device() const override { return describe_target(target_); }
  // With the doubles that they come from, they stay in the second-level cache.
  [[nodiscard]] std::int64_t block_samples() const override { return 1 << 15; }
  [[nodiscard]] int least_workers() const override { return 1; }
  [[nodiscard]] int most_workers() const override { return std::numeric_limits<int>::max(); }

  [[nodiscard]] std::unique_ptr<LidarWorker> make_worker(int /*number*/) const override {
    const std::array<DetectBlock, 5> versions = ECHOFORM_FOR_TARGETS(detect_block);
    return std::make_unique<CpuLidarWorker>(versions.at(static_cast<std::size_t>(target_)));
  }

 private:
  Target target_;
};

}  // namespace

std::unique_ptr<LidarBackend> make_lidar_backend(Target target) {
  return std::make_unique<CpuLidarBackend>(target);
}

std::vector<RecordLevels> measure_levels(WaveformBlock& block, Target target) {
  const std::array<decltype(HWY_CHOOSE_FALLBACK(level_block)), 5> versions =
      ECHOFORM_FOR_TARGETS(level_block);
  AlignedVector<float> memory;
  std::vector<RecordLevels> levels;
  versions.at(static_cast<std::size_t>(target))(block, scratch_for(block, memory), levels);
  return levels;
}

}  // namespace echoform::cpu
#endif
