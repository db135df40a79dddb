#include "host/sar/plan/resolution.hpp"

#include <optional>

#include "kernels/sar/surface.hpp"

namespace echoform {

Vec3d path_slope(const Pulse& pulse, Vec3d point_m) {
  const auto from = [&](Vec3d antenna_m) {
    return 1 / std::max(length(point_m - antenna_m), 1e-30) * (point_m - antenna_m);
  };
  return from(pulse.tx_pos_m) + from(pulse.rx_pos_m);
}

std::array<double, 2> band_cycles_per_m(const Signal& signal, const Pulse& pulse) {
  const double width_hz =
      static_cast<double>(signal.samples_per_pulse) * signal.band_fraction * pulse.freq_step_hz;
  const double first_hz =
      pulse.start_freq_hz - (signal.kind == SampleKind::range_line_complex64 ? width_hz / 2 : 0);
  return {first_hz / signal.speed_m_per_s, (first_hz + width_hz) / signal.speed_m_per_s};
}

std::array<double, 2> spatial_bandwidth(const Signal& signal, std::span<const Pulse> pulses, Vec3d point_m,
                                        const std::array<Vec3d, 2>& axes_m) {
  std::optional<Box> spectrum;
  for (const Pulse& pulse : pulses) {
    const Vec3d slope = path_slope(pulse, point_m);
    for (const double cycles_per_m : band_cycles_per_m(signal, pulse)) {
      const Vec3d frequency = cycles_per_m * Vec3d{dot(slope, axes_m[0]), dot(slope, axes_m[1]), 0};
      if (!spectrum) spectrum = Box{frequency, frequency};
      spectrum->include(frequency);
    }
  }
  const Vec3d width = 2 * spectrum.value_or(Box{}).half_size_m();
  return {width.x, width.y};
}

}  // namespace echoform
