#include "host/sar/resolution.hpp"

#include <optional>

#include "kernels/common/surface.hpp"

namespace echoform {

std::array<double, 2> spatial_bandwidth(const Signal& signal, std::span<const Pulse> pulses, Vec3d point_m,
                                        const std::array<Vec3d, 2>& axes_m) {
  const auto towards = [&](Vec3d antenna_m) {
    return 1 / std::max(length(point_m - antenna_m), 1e-30) * (point_m - antenna_m);
  };
  const bool centred = signal.kind == SampleKind::range_line_complex64;
  const double steps = static_cast<double>(signal.samples_per_pulse) * signal.band_fraction;
  std::optional<Box> spectrum;
  for (const Pulse& pulse : pulses) {
    const Vec3d slope = towards(pulse.tx_pos_m) + towards(pulse.rx_pos_m);
    for (const double n : {centred ? -steps / 2 : 0, centred ? steps / 2 : steps}) {
      const double cycles_per_m = (pulse.start_freq_hz + n * pulse.freq_step_hz) / signal.speed_m_per_s;
      const Vec3d frequency = cycles_per_m * Vec3d{dot(slope, axes_m[0]), dot(slope, axes_m[1]), 0};
      if (!spectrum) spectrum = Box{frequency, frequency};
      spectrum->include(frequency);
    }
  }
  const Vec3d width = 2 * spectrum.value_or(Box{}).half_size_m();
  return {width.x, width.y};
}

}  // namespace echoform
