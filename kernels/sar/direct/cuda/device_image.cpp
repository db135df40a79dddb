#include "kernels/sar/direct/cuda/device_image.hpp"

#include "kernels/runtime/cuda/large_download.hpp"
#include "kernels/sar/ground_map.hpp"
#include "kernels/sar/statistics/cuda/device_statistics.hpp"

namespace echoform::cuda {
namespace {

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
  wait_for(stream.get(), "placing the pixels");
  return points;
}

}  // namespace

DeviceImage::DeviceImage(const SarJob& job, const Stream& stream)
    : job_(job),
      stream_(stream),
      pixels_(allocate_on_device<float2>(job.surface.grid.rows * job.image_columns(), "the image")),
      dwells_(
          upload_if_any(job.surface.dwells, job.surface.grid.pixel_count(), stream, "the pixels' dwells")),
      taper_(upload<TaperStep>(job.dwell_taper.steps, stream.get(), "the azimuth window")),
      tile_job_{.surface = {job.surface.grid, job.surface.z_m, nullptr, nullptr, nullptr, dwells_.get(),
                            job.surface.rows_above, job.surface.top_y},
                .beam = Beam::with_half_angle(job.beam_limit_deg),
                .image = pixels_.get(),
                .image_columns = job.image_columns(),
                .taper = taper_.get(),
                .taper_extra_pulses = job.dwell_taper.extra_pulses} {
  check(cudaMemsetAsync(pixels_.get(), 0, sizeof(float2) * job.surface.grid.rows * job.image_columns(),
                        stream.get()),
        "clearing the image");
}

const TileJob& DeviceImage::tile_job() {
  if (!points_) points_ = points_on_device(job_.surface, stream_);
  tile_job_.surface.points_m = points_.get();
  return tile_job_;
}

std::int64_t DeviceImage::bytes_per_row(const SarJob& job) {
  const Surface& surface = job.surface;
  return 8 * job.image_columns() +
         surface.grid.columns * ((surface.flat() ? 0 : 24) + (surface.heights_m == nullptr ? 0 : 8) +
                                 (surface.dwells == nullptr ? 0 : 8));
}

FormedPixels DeviceImage::finish(std::span<std::complex<float>> pixels, const SarSeconds& seconds) {
  const NvtxRange range("statistics");
  const ImageStatistics statistics = measure_on_device(pixels_.get(), std::ssize(pixels), stream_.get());
  const std::span bytes = std::as_writable_bytes(pixels);
  const auto download = std::make_shared<LargeDownload>(
      DeviceArray<std::byte>(reinterpret_cast<std::byte*>(pixels_.release())), std::ssize(bytes));
  return {{statistics, seconds},
          [download, bytes, threads = job_.host_threads] { download->finish(bytes.data(), threads); }};
}

FormedPixels form_in_parts(const DeviceShare& share, const SarJob& job, const PartFormer& former,
                           std::span<std::complex<float>> image) {
  const Grid& grid = job.surface.grid;
  // The rest is for the driver, cuFFT's tables and other programs. What an integrated device calls free is
  // the host's.
  std::int64_t budget_bytes = (share.device.integrated ? share.host_bytes : free_device_bytes()) / 10 * 8;
  FormedPixels total;
  SarJob part = job;
  for (std::int64_t row = 0; row < grid.rows;) {
    const PartSize size = former.size(grid.rows - row, budget_bytes);
    part.surface = job.surface.strip(row, size.rows);
    part.progress = [&](double share_done) {
      job.progress((static_cast<double>(row) + share_done * static_cast<double>(size.rows)) /
                   static_cast<double>(grid.rows));
    };
    try {
      const std::span pixels = image.subspan(row * job.image_columns(), size.rows * job.image_columns());
      FormedPixels formed = former.form(part, size, pixels);
      total.result.statistics.merge(formed.result.statistics, row * job.image_columns());
      add_stage_seconds(total.result.seconds, formed.result.seconds);
      total.result.fallback.merge(formed.result.fallback);
      // Pixels stay behind only where they leave room for the next strip.
      if (row + size.rows == grid.rows &&
          static_cast<std::int64_t>(pixels.size_bytes()) <= budget_bytes / 4) {
        total.fetch = std::move(formed.fetch);
      } else {
        if (share.image_free.valid()) share.image_free.wait();
        formed.fetch();
      }
      row += size.rows;
    } catch (const OutOfMemory& error) {
      if (size.rows == 1 && size.pulses == 1)
        throw DeviceError(std::string(error.what()) + ", even for one pulse and one row; try --backend cpu");
      budget_bytes = std::min(budget_bytes, size.bytes) / 2;
      share.fft_plans.clear();
    }
  }
  return total;
}

}  // namespace echoform::cuda
