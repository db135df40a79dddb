// Some rows of an image on a device, with all that the tile kernels need to know of their pixels.
#pragma once

#include <complex>
#include <functional>
#include <span>

#include "kernels/runtime/cuda/devices.hpp"
#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/sar/backend.hpp"
#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/range/cuda/pulse_ring.hpp"

namespace echoform::cuda {

/// What one device has for its share of a job. It is the current one.
struct DeviceShare {
  const DeviceInfo& device;
  FftPlanCache& fft_plans;
  PulseRing& ring;
  std::size_t reader;
  std::int64_t host_bytes;              // what an integrated device may take
  std::shared_future<void> image_free;  // as for SarBackend::form_ahead()
};

class DeviceImage {
 public:
  /// All zero. The job and the stream must outlive it.
  DeviceImage(const SarJob& job, const Stream& stream);

  static std::int64_t bytes_per_row(const SarJob& job);

  /// For the job's own beam, dwells and window, with no pulses or tiles yet. The first call places the
  /// pixels.
  [[nodiscard]] const TileJob& tile_job();

  [[nodiscard]] float2* pixels() const { return pixels_.get(); }

  /// Waits for the stream, and hands the pixels over to be fetched.
  [[nodiscard]] FormedPixels finish(std::span<std::complex<float>> pixels, const SarSeconds& seconds);

 private:
  const SarJob& job_;
  const Stream& stream_;
  DeviceArray<float2> pixels_;
  DeviceArray<Vec3d> points_;
  DeviceArray<PulseSpan> dwells_;
  DeviceArray<TaperStep> taper_;
  TileJob tile_job_;
  StreamDrain drain_{stream_.get()};
};

/// How much of a job is on the device at once.
struct PartSize {
  std::int64_t rows, pulses, bytes;
};

/// One method's way of forming a part of an image.
struct PartFormer {
  std::function<PartSize(std::int64_t rows_left, std::int64_t budget_bytes)> size;
  std::function<FormedPixels(const SarJob& part, const PartSize& size, std::span<std::complex<float>>)> form;
};

/// In as many parts as the current device's memory demands. A part that runs out of it is tried again,
/// smaller.
FormedPixels form_in_parts(const DeviceShare& share, const SarJob& job, const PartFormer& former,
                           std::span<std::complex<float>> image);

}  // namespace echoform::cuda
