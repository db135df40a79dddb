// A radar job whose echoes are white noise, so that every sample counts in every pixel.
#pragma once

#include <vector>

#include "kernels/sar/backend.hpp"

namespace echoform {

/// X band, 600 MHz, seen from a straight path at 35 degrees.
struct NoiseSceneOptions {
  double range_m = 20e3;
  double aperture_rad = 0.01;
  std::int32_t pulses = 12;
  std::int32_t samples = 160;
  RasterSize size{70, 40};
  double spacing_m = 0.2;
  SampleKind kind = SampleKind::spectrum_complex64;
  std::optional<SampleCoding> coding;  // in which a GPU gets them
  bool on_map = false;                 // a grid that lies askew
  double tower_m = 0;                  // on a map, the height of its middle pixel
  double dwell_share = 0;              // above 0, each pixel has a Taylor window over so much of the pulses
  bool falling = false;                // frequencies are negative
  bool drifting = false;               // each pulse has a band of its own
  Accuracy accuracy = Accuracy::standard;
  Method method = Method::direct;
};

class NoiseScene final : private StoredPulses {
 public:
  explicit NoiseScene(const NoiseSceneOptions& options);
  NoiseScene(const NoiseScene&) = delete;
  NoiseScene& operator=(const NoiseScene&) = delete;
  ~NoiseScene() = default;

  SarJob job;

 private:
  [[nodiscard]] SampleCoding coding() const override {
    return options_.coding.value_or(SampleCoding::float32);
  }
  void read_stored(std::int64_t first_pulse, std::span<std::byte> bytes) const override;
  [[nodiscard]] std::int32_t value(std::int64_t index) const;
  void lay_out_pulses();
  void lay_out_pixels();

  NoiseSceneOptions options_;
  std::vector<double> heights_m_;
  std::vector<PulseSpan> dwells_;
};

}  // namespace echoform
