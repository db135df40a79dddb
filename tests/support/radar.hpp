// Radar scenes whose echoes and images come straight from SARDATA's own formulas, with none of the product's
// maths.
#pragma once

#include <complex>
#include <cstddef>
#include <filesystem>
#include <span>
#include <vector>

#include "echoform/sar.hpp"
#include "io/sardata/params.hpp"

namespace echoform::test {

using Pixels = std::vector<std::complex<float>>;
constexpr double light_m_per_s = 299792458.0;

struct Geometry {
  bool fmcw = false;
  double range_m = 1000;  // to the origin, which the radar sees along +y
  double grazing_deg = 35;
  double aperture_rad = 0.06;
  double centre_hz = 9.6e9;
  double bandwidth_hz = 600e6;  // below zero for a down-ramp
  double ramp_s = 1e-3;
  double wobble_m = 0;
  int pulses = 48;
  int samples = 128;
};

class TestCapture : public PulseSource {
 public:
  /// With no echoes yet. The origin lies in the middle of the range gate, where the range allows.
  explicit TestCapture(const Geometry& geometry);

  void add_target(Vec3d position_m, double amplitude = 1);
  /// White, across all that is sampled.
  void add_noise(double rms);
  /// After a change to `params`.
  void refresh();

  [[nodiscard]] const Capture& capture() const override { return capture_; }
  [[nodiscard]] Capture& mutable_capture() { return capture_; }
  void read(std::int64_t first_pulse, std::span<std::byte> samples) override;

  void write(const std::filesystem::path& folder);

  /// The image as SARDATA defines it, with rectangular windows.
  [[nodiscard]] Pixels defined_image(const SarSettings& settings) const;

  io::sardata::Params params;

 private:
  [[nodiscard]] std::complex<double> term(int pulse, double range_m) const;

  int samples_;
  std::vector<std::complex<double>> values_;
  Capture capture_;
};

/// A grid about a centre.
SarOptions grid_options(RasterSize size, double spacing_m, Vec3d centre_m = {});

double ser_db(std::span<const std::complex<float>> image, std::span<const std::complex<float>> exact);

/// The main lobe and first sidelobe of a cut through a point target.
struct Response {
  double peak_m, peak, width_m, sidelobe_db;
};

Response measure_response(const Pixels& cut, double spacing_m);

}  // namespace echoform::test
