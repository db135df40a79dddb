// Blocks of pulses take turns in three slots. While one block is computed, the next is uploaded on a second
// stream and the one after is read into pinned memory.
#include "kernels/sar/direct/cuda/device_former.hpp"

#include <algorithm>
#include <array>

#include "base/stopwatch.hpp"
#include "kernels/sar/direct/cuda/tiling.hpp"
#include "kernels/sar/ground_map.hpp"
#include "kernels/sar/range/cuda/device_compressor.hpp"
#include "kernels/sar/statistics/cuda/device_statistics.hpp"

namespace echoform::cuda {
namespace {

constexpr std::int64_t slot_count = 3;

// Pixel-pulses in a launch, for each multiprocessor. A desktop's watchdog allows about two seconds; by
// instruction counts these take 0.01 s on the series kernels, and 0.2 s if the general one has to use doubles
// throughout.
constexpr std::int64_t series_launch_work = 1 << 26;
constexpr std::int64_t general_launch_work = 1 << 23;

struct PartSize {
  std::int64_t rows, pulses, bytes;
};

std::int64_t bytes_beside_pixel(const Surface& surface) {
  return (surface.flat() ? 0 : 24) + (surface.heights_m == nullptr ? 0 : 8) +
         (surface.dwells == nullptr ? 0 : 8);
}

template <class T>
DeviceArray<T> upload_if_any(const T* values, std::int64_t count, const Stream& stream,
                             std::string_view purpose) {
  return upload(std::span(values, values == nullptr ? 0 : count), stream.get(), purpose);
}

DeviceArray<Vec3d> points_on_device(const Surface& surface, const Stream& stream) {
  const std::int64_t count = surface.grid.pixel_count();
  if (surface.map == nullptr) return upload_if_any(surface.points_m, count, stream, "the pixels' positions");
  DeviceArray<Vec3d> points = allocate_on_device<Vec3d>(count, "the pixels' positions");
  const auto map = upload_if_any(surface.map, 1, stream, "the map");
  const auto heights = upload_if_any(surface.heights_m, count, stream, "the terrain");
  Surface on_device = surface;
  on_device.dwells = nullptr;
  on_device.map = map.get();
  on_device.heights_m = heights.get();
  place_pixels({on_device, points.get()}, stream.get());
  check(cudaStreamSynchronize(stream.get()), "placing the pixels");
  return points;
}

// Pulses get up to half of the budget, and rows of pixels the rest.
PartSize size_part(const SarJob& job, const ProfilePlan& plan, std::int64_t stride_bins,
                   std::int64_t rows_left, std::int64_t budget_bytes) {
  const std::int64_t slots_bytes = slot_count * static_cast<std::int64_t>(job.signal.bytes_per_pulse());
  const std::int64_t pulse_bytes = slots_bytes + DeviceCompressor::bytes_per_pulse(plan) +
                                   4 * stride_bins * plan.precision.words_per_bin();
  const std::int64_t row_bytes =
      8 * job.image_columns() + job.surface.grid.columns * bytes_beside_pixel(job.surface);
  // Beyond this a batch gains nothing, and its transforms would take too long for a watchdog.
  const std::int64_t max_batch_bins = 1 << 26;
  const std::int64_t pulses = std::max<std::int64_t>(
      1, std::min({std::ssize(job.pulses), std::int64_t{max_launch_pulses}, budget_bytes / 2 / pulse_bytes,
                   job.scratch_bytes / slots_bytes, max_batch_bins / plan.fft_size}));
  std::int64_t rows =
      std::clamp<std::int64_t>((budget_bytes - pulses * pulse_bytes) / row_bytes, 1, rows_left);
  if (rows < rows_left && rows > tile_rows) rows -= rows % tile_rows;
  return {rows, pulses, pulses * pulse_bytes + rows * row_bytes};
}

struct Slot {
  PinnedArray<std::byte> pinned;
  DeviceArray<std::byte> samples;
  Event uploaded = make_event();
  Event started = make_event();
  Event compressed = make_event();
  Event done = make_event();
  bool busy = false;
};

// All that one part of an image needs on the device.
class Part {
 public:
  Part(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job, const ProfilePlan& plan,
       const Surface& surface, std::int64_t block_pulses)
      : job_(job),
        precision_(plan.precision),
        surface_(surface),
        block_pulses_(block_pulses),
        multiprocessors_(device.multiprocessors),
        profiles_(crop_profiles(job, plan, surface)),
        tiling_(plan_tiles(surface, profiles_, plan.precision)),
        image_(allocate_on_device<float2>(surface.grid.rows * job.image_columns(), "the image")),
        points_(points_on_device(surface, compute_)),
        dwells_(upload_if_any(surface.dwells, surface.grid.pixel_count(), compute_, "the pixels' dwells")),
        taper_(upload<TaperStep>(job.dwell_taper.steps, compute_.get(), "the azimuth window")),
        tile_dwells_(upload<DwellBounds>(tiling_.dwells, compute_.get(), "the tiles' dwells")),
        tiles_(upload<TileShape>(tiling_.tiles, compute_.get(), "the tiles")),
        pulses_(upload<ProfilePulse>(profiles_.pulses, compute_.get(), "the pulses' geometry")),
        bins_(allocate_on_device<float4>(
            block_pulses * profiles_.stride_bins * plan.precision.words_per_bin() / 4, "range bins")),
        compressor_(plan, static_cast<std::int32_t>(block_pulses), fft_plans, compute_.get()) {
    surface_ = {surface.grid, surface.z_m,   points_.get(),      nullptr,
                nullptr,      dwells_.get(), surface.rows_above, surface.top_y};
    const std::int64_t block_bytes = block_pulses * static_cast<std::int64_t>(job.signal.bytes_per_pulse());
    for (Slot& slot : slots_) {
      slot.pinned = allocate_pinned<std::byte>(block_bytes, "samples");
      slot.samples = allocate_on_device<std::byte>(block_bytes, "samples");
    }
  }

  SarJobResult form(std::span<std::complex<float>> image, const std::function<void(double)>& progress) {
    check(cudaMemsetAsync(image_.get(), 0, image.size_bytes(), compute_.get()), "clearing the image");
    const std::int64_t pulse_count = std::ssize(job_.pulses);
    std::int64_t blocks = 0;
    for (std::int64_t first = 0; first < pulse_count; first += block_pulses_) {
      const auto block =
          std::span(profiles_.pulses).subspan(first, std::min(block_pulses_, pulse_count - first));
      if (std::ranges::all_of(block, [](const ProfilePulse& pulse) { return pulse.bin_count == 0; }))
        continue;
      Slot& slot = slots_[blocks++ % slot_count];
      retire(slot);
      progress(static_cast<double>(first) / static_cast<double>(pulse_count));
      submit(slot, first, static_cast<std::int32_t>(block.size()));
    }
    for (Slot& slot : slots_) retire(slot);

    const NvtxRange range("statistics and download");
    result_.statistics = measure_on_device(image_.get(), std::ssize(image), compute_.get());
    download(image.data(), image_.get(), image.size_bytes(), compute_.get(), "fetching the image");
    progress(1);
    return result_;
  }

 private:
  // Waits until the slot's last block is done, which frees its buffers.
  void retire(Slot& slot) {
    if (!slot.busy) return;
    check(cudaEventSynchronize(slot.done.get()), "forming the image");
    result_.seconds.range_compression += seconds_between(slot.started, slot.compressed);
    result_.seconds.backprojection += seconds_between(slot.compressed, slot.done);
    slot.busy = false;
  }

  void submit(Slot& slot, std::int64_t first, std::int32_t count) {
    const std::span samples(slot.pinned.get(), count * job_.signal.bytes_per_pulse());
    {
      const NvtxRange range("read");
      const Stopwatch stopwatch;
      job_.read(first, samples);
      result_.seconds.read += stopwatch.seconds();
    }
    check(cudaMemcpyAsync(slot.samples.get(), samples.data(), samples.size(), cudaMemcpyHostToDevice,
                          copy_.get()),
          "uploading samples");
    record(slot.uploaded, copy_);
    check(cudaStreamWaitEvent(compute_.get(), slot.uploaded.get(), 0), "waiting for samples");

    const PulseBlock block{pulses_.get() + first, bins_.get(), count, profiles_.stride_bins,
                           tiling_.series.has_value()};
    record(slot.started, compute_);
    compressor_.compress(block, slot.samples.get());
    record(slot.compressed, compute_);
    for (std::int64_t done = 0; done < count;) {
      const LayerRun run = job_.layer_run(first + done, first + count);
      PulseBlock part = block;
      part.pulses += done;
      part.bins += done * profiles_.stride_bins * precision_.words_per_bin() / 4;
      part.count = static_cast<std::int32_t>(run.pulses);
      backproject(part, image_.get() + run.first_column);
      done += run.pulses;
    }
    record(slot.done, compute_);
    slot.busy = true;
  }

  void backproject(const PulseBlock& block, float2* image) const {
    const NvtxRange range("backprojection");
    const std::int64_t tile_work = std::int64_t{max_launch_pulses} * tile_rows *
                                   (tiling_.on_plane ? flat_tile_columns : general_tile_columns);
    const std::int64_t step =
        multiprocessors_ * (tiling_.series ? series_launch_work : general_launch_work) / tile_work;
    const std::int64_t tile_count = std::ssize(tiling_.tiles);
    for (std::int64_t first = 0; first < tile_count; first += step) {
      const TileJob tiles{block,
                          surface_,
                          Beam::with_half_angle(job_.beam_limit_deg),
                          tiles_.get(),
                          image,
                          first,
                          static_cast<std::int32_t>(std::min(step, tile_count - first)),
                          job_.image_columns(),
                          tile_dwells_.get(),
                          taper_.get(),
                          job_.dwell_taper.extra_pulses};
      if (tiling_.series) {
        (tiling_.on_plane ? backproject_flat : backproject_points)(tiles, *tiling_.series, compute_.get());
      } else {
        backproject_general(tiles, precision_, compute_.get());
      }
    }
  }

  const SarJob& job_;
  Precision precision_;
  Surface surface_;  // with its points on the device
  std::int64_t block_pulses_;
  std::int64_t multiprocessors_;
  ProfileSet profiles_;
  Tiling tiling_;
  SarJobResult result_;

  Stream compute_ = make_stream();
  Stream copy_ = make_stream();
  DeviceArray<float2> image_;
  DeviceArray<Vec3d> points_;
  DeviceArray<PulseSpan> dwells_;
  DeviceArray<TaperStep> taper_;
  DeviceArray<DwellBounds> tile_dwells_;
  DeviceArray<TileShape> tiles_;
  DeviceArray<ProfilePulse> pulses_;
  DeviceArray<float4> bins_;
  DeviceCompressor compressor_;
  std::array<Slot, slot_count> slots_;
  StreamDrain drain_compute_{compute_.get()};
  StreamDrain drain_copy_{copy_.get()};
};

}  // namespace

SarJobResult form_on_device(const DeviceInfo& device, FftPlanCache& fft_plans, const SarJob& job,
                            std::span<std::complex<float>> image) {
  use_device(device.index);
  const ProfilePlan plan = plan_profiles(job);
  const Grid& grid = job.surface.grid;
  const std::int64_t stride_bins = crop_profiles(job, plan, job.surface).stride_bins;
  // The rest is for the driver, cuFFT's tables and other programs.
  std::int64_t budget_bytes = free_device_bytes() / 10 * 8;

  SarJobResult total;
  for (std::int64_t row = 0; row < grid.rows;) {
    const PartSize size = size_part(job, plan, stride_bins, grid.rows - row, budget_bytes);
    const auto progress = [&](double share) {
      job.progress((static_cast<double>(row) + share * static_cast<double>(size.rows)) /
                   static_cast<double>(grid.rows));
    };
    try {
      Part part(device, fft_plans, job, plan, job.surface.strip(row, size.rows), size.pulses);
      const SarJobResult result =
          part.form(image.subspan(row * job.image_columns(), size.rows * job.image_columns()), progress);
      total.statistics.merge(result.statistics, row * job.image_columns());
      add_stage_seconds(total.seconds, result.seconds);
      row += size.rows;
    } catch (const OutOfMemory& error) {
      if (size.rows == 1 && size.pulses == 1) {
        throw Error(std::string(error.what()) + ", even for one pulse and one row; try --backend cpu");
      }
      budget_bytes = std::min(budget_bytes, size.bytes) / 2;
      fft_plans.clear();
    }
  }
  return total;
}

}  // namespace echoform::cuda
