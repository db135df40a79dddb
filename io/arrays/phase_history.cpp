#include "io/arrays/phase_history.hpp"

#include <algorithm>
#include <numeric>

#include "io/arrays/checks.hpp"

namespace echoform::io::arrays {
namespace {

struct Sweep {
  double first_hz, step_hz;
};

// By least squares, as frequencies are often stored in single precision.
Sweep fit_sweep(std::span<const double> hz, double speed_m_per_s) {
  const auto count = static_cast<double>(hz.size());
  const double mean_hz = std::reduce(hz.begin(), hz.end()) / count;
  double moment_hz = 0;
  for (std::size_t i = 0; i < hz.size(); ++i)
    moment_hz += (hz[i] - mean_hz) * (static_cast<double>(i) - (count - 1) / 2);
  const double step_hz = 12 * moment_hz / (count * (count * count - 1));
  const Sweep sweep{mean_hz - step_hz * (count - 1) / 2, step_hz};
  for (std::size_t i = 0; i < hz.size(); ++i) {
    if (!(std::abs(hz[i] - sweep.first_hz - step_hz * static_cast<double>(i)) < 0.01 * std::abs(step_hz)))
      throw UsageError("frequencies_hz must be evenly spaced, to 1% of a step, and not all the same");
  }
  if (std::min(hz.front(), hz.back()) < 0)
    throw UsageError(
        "frequencies_hz has negative values: give the frequencies that were sent, with the carrier");
  if (speed_m_per_s / mean_hz > 300) {
    throw UsageError(fmt::format(
        "frequencies_hz is about {:.4g}, which makes waves {:.3g} m long: give hertz, not MHz or GHz",
        mean_hz, speed_m_per_s / mean_hz));
  }
  return sweep;
}

void check_history(const PhaseHistory& h) {
  const std::int64_t pulses = std::ssize(h.positions_m);
  if (pulses == 0 || h.frequencies < 2 || !h.read)
    throw UsageError("echoes needs a pulse or more, of two frequencies or more");
  if (!(h.speed_m_per_s >= 1 && h.speed_m_per_s < 3.1e8))
    throw UsageError("speed_m_per_s must be from 1 to that of light");
  check_values("positions_m", h.positions_m, pulses, "pulses", false);
  check_values("receiver_positions_m", h.receiver_positions_m, pulses, "pulses", true);
  check_values("reference_range_m", h.reference_range_m, pulses, "pulses", true);
  const std::int64_t given = std::ssize(h.frequencies_hz);
  if (given != h.frequencies && (given % pulses != 0 || given / pulses != h.frequencies))
    throw UsageError(
        fmt::format("frequencies_hz has {} values, but a pulse has {} echoes", given, h.frequencies));
  check_values("frequencies_hz", h.frequencies_hz, given, "frequencies", false);
}

class HistorySource final : public PulseSource {
 public:
  HistorySource(PhaseHistory history, Vec3d middle_m) : history_(std::move(history)) {
    const PhaseHistory& h = history_;
    check_history(h);
    capture_.name = "echoes";
    capture_.signal = {SampleKind::spectrum_complex64, h.frequencies, h.speed_m_per_s};
    capture_.hints.z_m = 0;
    capture_.hints.beam_limit_deg = 180;
    Sweep sweep{};
    std::array<std::int64_t, 2> off_by_1000{};
    double half_side_m = HUGE_VAL;  // of the square about the origin that no pulse sees twice
    for (std::int64_t i = 0; i < std::ssize(h.positions_m); ++i) {
      if (i * h.frequencies < std::ssize(h.frequencies_hz))
        sweep =
            fit_sweep(std::span(h.frequencies_hz).subspan(i * h.frequencies, h.frequencies), h.speed_m_per_s);
      falling_.push_back(sweep.step_hz < 0);
      const Pulse& pulse = capture_.pulses.emplace_back(make_pulse(i, sweep, middle_m));
      const double to_origin_m = length(pulse.tx_pos_m) + length(pulse.rx_pos_m);
      const double reference_m = 2 * value_at(h.reference_range_m, i);
      off_by_1000[0] += std::abs(reference_m / to_origin_m / 1000 - 1) < 0.01 ? 1 : 0;
      off_by_1000[1] += std::abs(to_origin_m / reference_m / 1000 - 1) < 0.01 ? 1 : 0;
      half_side_m = std::min(
          half_side_m,
          (h.speed_m_per_s / pulse.freq_step_hz / 2 - std::abs(to_origin_m - reference_m)) / std::sqrt(8.0));
    }
    if (std::ranges::count(off_by_1000, std::ssize(h.positions_m)) > 0)
      throw UsageError("positions_m and reference_range_m differ by a factor of 1000: give both in metres");
    if (half_side_m > 0 && !h.reference_range_m.empty())
      capture_.hints.region = {-half_side_m, -half_side_m, half_side_m, half_side_m};
  }

  [[nodiscard]] const Capture& capture() const override { return capture_; }

  void read(std::int64_t first_pulse, std::span<std::byte> samples) override {
    const std::span all(reinterpret_cast<std::complex<float>*>(samples.data()), samples.size() / 8);
    for (std::int64_t i = 0; i * history_.frequencies < std::ssize(all); ++i) {
      const auto echoes = all.subspan(i * history_.frequencies, history_.frequencies);
      history_.read(first_pulse + i, echoes);
      const auto is_bad = [](std::complex<float> echo) {
        return !(std::abs(echo.real()) + std::abs(echo.imag()) < 1e30F);
      };
      int bad = 0;  // counted, as that vectorises
      for (const std::complex<float> echo : echoes) bad += is_bad(echo) ? 1 : 0;
      if (bad > 0) {
        throw UsageError(fmt::format("echoes[{}, {}] is NaN, infinite or absurd", first_pulse + i,
                                     std::ranges::find_if(echoes, is_bad) - echoes.begin()));
      }
      if (falling_[first_pulse + i]) std::ranges::reverse(echoes);
    }
  }

 private:
  [[nodiscard]] Pulse make_pulse(std::int64_t i, Sweep sweep, Vec3d middle_m) const {
    const PhaseHistory& h = history_;
    Pulse pulse{h.positions_m[i], value_at(h.receiver_positions_m, i, h.positions_m[i]),
                2 * value_at(h.reference_range_m, i),
                sweep.first_hz + std::min(sweep.step_hz, 0.0) * static_cast<double>(h.frequencies - 1),
                std::abs(sweep.step_hz)};
    // The sum repeats but for its phase, so the reference can move by whole periods to where the image is.
    const double period_m = h.speed_m_per_s / pulse.freq_step_hz;
    const double periods = std::round(
        (length(pulse.tx_pos_m - middle_m) + length(pulse.rx_pos_m - middle_m) - pulse.ref_path_m) /
        period_m);
    pulse.ref_path_m += periods * period_m;
    pulse.phase_turns = std::fmod(periods * pulse.start_freq_hz / pulse.freq_step_hz, 1);
    pulse.max_path_m = max_spectrum_gate_periods * period_m;
    pulse.min_path_m = -pulse.max_path_m;
    return pulse;
  }

  PhaseHistory history_;
  Capture capture_;
  std::vector<bool> falling_;
};

}  // namespace

std::unique_ptr<PulseSource> open(PhaseHistory history, Vec3d middle_m) {
  return std::make_unique<HistorySource>(std::move(history), middle_m);
}

}  // namespace echoform::io::arrays
