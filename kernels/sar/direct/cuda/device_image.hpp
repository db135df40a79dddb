// Some rows of an image on a device, with all that the tile kernels need to know of their pixels.
#pragma once

#include <complex>
#include <functional>
#include <span>

#include "kernels/runtime/cuda/fft.hpp"
#include "kernels/runtime/cuda/resources.hpp"
#include "kernels/sar/backend.hpp"
#include "kernels/sar/direct/cuda/tile_kernels.hpp"

namespace echoform::cuda {

class DeviceImage {
 public:
  /// All zero. The stream must outlive it.
  DeviceImage(const SarJob& job, const Stream& stream);

  static std::int64_t bytes_per_row(const SarJob& job);

  /// For the job's own beam, dwells and window, with no pulses or tiles yet.
  [[nodiscard]] const TileJob& tile_job() const { return tile_job_; }

  /// Waits for the stream, and copies the pixels to the host.
  [[nodiscard]] ImageStatistics fetch(std::span<std::complex<float>> pixels) const;

 private:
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
  std::function<SarJobResult(const SarJob& part, const PartSize& size, std::span<std::complex<float>>)> form;
};

/// In as many parts as the current device's memory demands. A part that runs out of it is tried again,
/// smaller.
SarJobResult form_in_parts(const SarJob& job, const PartFormer& former, FftPlanCache& fft_plans,
                           std::span<std::complex<float>> image);

}  // namespace echoform::cuda
