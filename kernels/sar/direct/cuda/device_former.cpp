#include "kernels/sar/direct/cuda/device_former.hpp"

#include <algorithm>
#include <utility>

#include "kernels/sar/direct/cuda/tiling.hpp"
#include "kernels/sar/range/cuda/device_compressor.hpp"
#include "kernels/sar/range/cuda/sample_feed.hpp"

namespace echoform::cuda {
namespace {

// Pixel-pulses in a launch, for each multiprocessor. A desktop's watchdog allows about two seconds; by
// instruction counts these take 0.01 s on the series kernels, and 0.2 s if the general one has to use doubles
// throughout.
constexpr std::int64_t series_launch_work = 1 << 26;
constexpr std::int64_t general_launch_work = 1 << 23;

// Pulses get up to half of the budget, and rows of pixels the rest.
PartSize size_part(const SarJob& job, const ProfilePlan& plan, std::int64_t stride_bins,
                   std::int64_t rows_left, std::int64_t budget_bytes) {
  const std::int64_t pulse_bytes = SampleFeed::bytes_per_pulse(job) +
                                   DeviceCompressor::bytes_per_pulse(plan) +
                                   4 * stride_bins * plan.precision.words_per_bin();
  const std::int64_t row_bytes = DeviceImage::bytes_per_row(job);
  // Beyond this a batch gains nothing, and its transforms would take too long for a watchdog. Kernels count
  // its bins in 32 bits.
  const std::int64_t max_batch_bins = 1 << 26;
  const std::int64_t pulses = std::max<std::int64_t>(
      1, std::min({std::ssize(job.pulses), std::int64_t{max_launch_pulses}, budget_bytes / 2 / pulse_bytes,
                   max_batch_bins / std::max<std::int64_t>(plan.fft_size, stride_bins)}));
  std::int64_t rows =
      std::clamp<std::int64_t>((budget_bytes - pulses * pulse_bytes) / row_bytes, 1, rows_left);
  if (rows < rows_left && rows > tile_rows) rows -= rows % tile_rows;
  return {rows, pulses, pulses * pulse_bytes + rows * row_bytes};
}

// All that one part of an image needs on the device.
class Part {
 public:
  Part(const DeviceShare& share, const SarJob& job, const ProfilePlan& plan, ProfileSet profiles,
       std::int64_t block_pulses)
      : share_(share),
        job_(job),
        precision_(plan.precision),
        block_pulses_(block_pulses),
        profiles_(std::move(profiles)),
        tiling_(plan_tiles(job.surface, profiles_, plan.precision, block_pulses, job.host_threads)),
        image_(job, compute_),
        tiles_(upload<Tile>(tiling_.tiles, compute_.get(), "the tiles")),
        pulses_(upload<ProfilePulse>(profiles_.pulses, compute_.get(), "the pulses' geometry")),
        bins_(allocate_on_device<float4>(
            block_pulses * profiles_.stride_bins * plan.precision.words_per_bin() / 4 + stage_overrun_bins,
            "range bins")),
        compressor_(plan, static_cast<std::int32_t>(block_pulses), share.fft_plans, compute_.get()),
        feed_(job, share.ring, share.reader, block_pulses, compute_) {}

  FormedPixels form(std::span<std::complex<float>> image) {
    const TileJob& blank = image_.tile_job();
    const std::int64_t pulse_count = std::ssize(job_.pulses);
    for (std::int64_t first = 0; first < pulse_count; first += block_pulses_) {
      const auto count = static_cast<std::int32_t>(std::min(block_pulses_, pulse_count - first));
      if (std::ranges::all_of(std::span(profiles_.pulses).subspan(first, count),
                              [](const ProfilePulse& pulse) { return pulse.bin_count == 0; })) {
        continue;
      }
      job_.progress(static_cast<double>(first) / static_cast<double>(pulse_count));
      const PulseBlock block{pulses_.get() + first, bins_.get(), count, profiles_.stride_bins,
                             tiling_.by_angle};
      feed_.submit(
          first, count, [&](std::byte* samples) { compressor_.compress(block, samples); },
          [&] { add_layers(block, first, blank); });
    }
    const SarSeconds seconds = feed_.finish();
    job_.progress(1);
    return image_.finish(image, seconds);
  }

 private:
  void add_layers(const PulseBlock& block, std::int64_t first, const TileJob& blank) const {
    for (std::int64_t done = 0; done < block.count;) {
      const LayerRun run = job_.layer_run(first + done, first + block.count);
      TileJob tiles = blank;
      tiles.block = block;
      tiles.block.pulses += done;
      tiles.block.bins += done * profiles_.stride_bins * precision_.words_per_bin() / 4;
      tiles.block.count = static_cast<std::int32_t>(run.pulses);
      tiles.image += run.first_column;
      const NvtxRange range("backprojection");
      for (const TileGroup& group : tiling_.groups) backproject(tiles, group);
      done += run.pulses;
    }
  }

  void backproject(TileJob tiles, const TileGroup& group) const {
    const TileKernel kernel = group.kernel;
    const std::int64_t tile_work = std::int64_t{max_launch_pulses} * tile_rows *
                                   (kernel <= TileKernel::point ? staged_tile_columns : general_tile_columns);
    const std::int64_t step = share_.device.multiprocessors *
                              (kernel == TileKernel::general ? general_launch_work : series_launch_work) /
                              tile_work;
    for (std::int64_t done = 0; done < group.count; done += step) {
      tiles.tiles = tiles_.get() + group.first + done;
      tiles.tile_count = static_cast<std::int32_t>(std::min(step, group.count - done));
      if (kernel == TileKernel::flat) backproject_flat(tiles, group.series, compute_.get());
      if (kernel == TileKernel::point) backproject_points(tiles, group.series, compute_.get());
      if (kernel == TileKernel::deep) backproject_deep(tiles, group.series, compute_.get());
      if (kernel == TileKernel::general) backproject_general(tiles, precision_, compute_.get());
    }
  }

  const DeviceShare& share_;
  const SarJob& job_;
  Precision precision_;
  std::int64_t block_pulses_;
  ProfileSet profiles_;
  Tiling tiling_;

  Stream compute_ = make_stream();
  DeviceImage image_;
  DeviceArray<Tile> tiles_;
  DeviceArray<ProfilePulse> pulses_;
  DeviceArray<float4> bins_;
  DeviceCompressor compressor_;
  SampleFeed feed_;  // last, as it waits for the work that uses the rest
};

}  // namespace

FormedPixels form_directly(const DeviceShare& share, const SarJob& job,
                           std::span<std::complex<float>> image) {
  const ProfilePlan plan = plan_profiles(job);
  ProfileSet whole = crop_profiles(job, plan, job.surface);
  const std::int64_t stride_bins = whole.stride_bins;
  const PartFormer former{
      [&](std::int64_t rows_left, std::int64_t budget_bytes) {
        return size_part(job, plan, stride_bins, rows_left, budget_bytes);
      },
      [&](const SarJob& part, const PartSize& size, std::span<std::complex<float>> pixels) {
        ProfileSet profiles = std::exchange(whole, {});
        if (profiles.pulses.empty() || size.rows < job.surface.grid.rows)
          profiles = crop_profiles(part, plan, part.surface);
        return Part(share, part, plan, std::move(profiles), size.pulses).form(pixels);
      }};
  return form_in_parts(share, job, former, image);
}

}  // namespace echoform::cuda
