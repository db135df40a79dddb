#include "kernels/sar/direct/cuda/device_image.hpp"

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
  check(cudaStreamSynchronize(stream.get()), "placing the pixels");
  return points;
}

}  // namespace

DeviceImage::DeviceImage(const SarJob& job, const Stream& stream)
    : stream_(stream),
      pixels_(allocate_on_device<float2>(job.surface.grid.rows * job.image_columns(), "the image")),
      points_(points_on_device(job.surface, stream)),
      dwells_(
          upload_if_any(job.surface.dwells, job.surface.grid.pixel_count(), stream, "the pixels' dwells")),
      taper_(upload<TaperStep>(job.dwell_taper.steps, stream.get(), "the azimuth window")),
      tile_job_{.surface = {job.surface.grid, job.surface.z_m, points_.get(), nullptr, nullptr, dwells_.get(),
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

std::int64_t DeviceImage::bytes_per_row(const SarJob& job) {
  const Surface& surface = job.surface;
  return 8 * job.image_columns() +
         surface.grid.columns * ((surface.flat() ? 0 : 24) + (surface.heights_m == nullptr ? 0 : 8) +
                                 (surface.dwells == nullptr ? 0 : 8));
}

ImageStatistics DeviceImage::fetch(std::span<std::complex<float>> pixels) const {
  const NvtxRange range("statistics and download");
  const ImageStatistics statistics = measure_on_device(pixels_.get(), std::ssize(pixels), stream_.get());
  download(pixels.data(), pixels_.get(), pixels.size_bytes(), stream_.get(), "fetching the image");
  return statistics;
}

SarJobResult form_in_parts(const SarJob& job, const PartFormer& former, FftPlanCache& fft_plans,
                           std::span<std::complex<float>> image) {
  const Grid& grid = job.surface.grid;
  // The rest is for the driver, cuFFT's tables and other programs.
  std::int64_t budget_bytes = free_device_bytes() / 10 * 8;
  SarJobResult total;
  SarJob part = job;
  for (std::int64_t row = 0; row < grid.rows;) {
    const PartSize size = former.size(grid.rows - row, budget_bytes);
    part.surface = job.surface.strip(row, size.rows);
    part.progress = [&](double share) {
      job.progress((static_cast<double>(row) + share * static_cast<double>(size.rows)) /
                   static_cast<double>(grid.rows));
    };
    try {
      const SarJobResult result =
          former.form(part, size, image.subspan(row * job.image_columns(), size.rows * job.image_columns()));
      total.statistics.merge(result.statistics, row * job.image_columns());
      add_stage_seconds(total.seconds, result.seconds);
      row += size.rows;
    } catch (const OutOfMemory& error) {
      if (size.rows == 1 && size.pulses == 1)
        throw Error(std::string(error.what()) + ", even for one pulse and one row; try --backend cpu");
      budget_bytes = std::min(budget_bytes, size.bytes) / 2;
      fft_plans.clear();
    }
  }
  return total;
}

}  // namespace echoform::cuda
