#include "host/sar/plan/resolution.hpp"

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

void SpectrumBounds::include(const Pulse& pulse, const std::array<double, 2>& band_cycles_per_m) {
  const Vec3d slope = path_slope(pulse, point_m_);
  for (const double cycles_per_m : band_cycles_per_m) {
    const Vec3d frequency = cycles_per_m * Vec3d{dot(slope, axes_m_[0]), dot(slope, axes_m_[1]), 0};
    if (!box_) box_ = Box{frequency, frequency};
    box_->include(frequency);
  }
}

std::array<double, 2> SpectrumBounds::widths() const {
  const Vec3d width = 2 * box_.value_or(Box{}).half_size_m();
  return {width.x, width.y};
}

}  // namespace echoform
