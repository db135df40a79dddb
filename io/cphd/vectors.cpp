#include "io/cphd/vectors.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "io/common/bytes.hpp"
#include "io/cphd/atmosphere.hpp"

namespace echoform::io::cphd {
namespace {

// One vector's parameters.
class Parameters {
 public:
  Parameters(const Metadata& metadata, const char* record) : metadata_(metadata), record_(record) {}

  template <class T = double>
  [[nodiscard]] T value(std::string_view name, T fallback = 0, std::int64_t word = 0) const {
    const auto field = metadata_.pvp_fields.find(name);
    return field == metadata_.pvp_fields.end() ? fallback
                                               : read_value<T>(record_ + field->second + 8 * word, true);
  }

  [[nodiscard]] Vec3d position_m(std::string_view name) const {
    return {value(name), value(name, 0.0, 1), value(name, 0.0, 2)};
  }

 private:
  const Metadata& metadata_;
  const char* record_;
};

// FX1 to FX2, give or take half a step.
void find_band(const Parameters& p, std::int64_t samples, Vector& v) {
  const double start_hz = p.value("SC0");
  const double step_hz = p.value("SCSS");
  const double first = std::max(std::ceil((p.value("FX1", start_hz) - start_hz) / step_hz - 0.5), 0.0);
  const double last = std::min(std::floor((p.value("FX2", 1e300) - start_hz) / step_hz + 0.5),
                               static_cast<double>(samples - 1));
  v.band_unknown = !(first < last);
  v.band = v.band_unknown
               ? SampleSpan{0, static_cast<std::int32_t>(samples)}
               : SampleSpan{static_cast<std::int32_t>(first), static_cast<std::int32_t>(last + 1 - first)};
}

// Returns why the file's gate makes no sense, or null.
const char* set_gate(const Parameters& p, const Metadata& metadata, Gate gate, Pulse& pulse) {
  const double period_s = 1 / std::abs(pulse.freq_step_hz);
  double first_s = gate == Gate::none ? -1e300 : p.value("TOA1");
  double last_s = gate == Gate::none ? 1e300 : p.value("TOA2");
  if (!(first_s < last_s)) return "TOA1 and TOA2 are equal, out of order, or not finite";
  if (metadata.toa_domain) {
    first_s = std::max(first_s - p.value("SC0"), 0.0);
    last_s = std::min(last_s - p.value("SC0"), static_cast<double>(metadata.samples - 1) * p.value("SCSS"));
  } else if (gate == Gate::none) {
    last_s = max_spectrum_gate_periods * period_s;
    first_s = -last_s;
  }
  // A gate longer than the samples can tell apart says which echo is meant only if it holds the reference
  // point.
  const bool ambiguous = !metadata.toa_domain && first_s * last_s > 0 && last_s - first_s > 1.001 * period_s;
  if (ambiguous || !(first_s <= last_s && std::max(-first_s, last_s) <= max_spectrum_gate_periods * period_s))
    return "TOA1 to TOA2 lies far from what the samples cover";
  pulse.min_path_m = light_m_per_s * first_s;
  pulse.max_path_m = light_m_per_s * last_s;
  return nullptr;
}

double air_delay_s(const Parameters& p, const Conventions& conventions, const Pulse& pulse,
                   Vec3d reference_m) {
  if (conventions.troposphere == Troposphere::keep) return 0;
  if (conventions.troposphere == Troposphere::remove) return p.value("TDTropoSRP");
  return (excess_path_m(conventions.ground_height_m, pulse.tx_pos_m - reference_m) +
          excess_path_m(conventions.ground_height_m, pulse.rx_pos_m - reference_m)) /
         light_m_per_s;
}

Vector to_vector(const Parameters& p, const Metadata& metadata, const LocalAxes& frame,
                 const Conventions& conventions) {
  Vector v{.signal = p.value<std::int64_t>("SIGNAL", 1)};
  if (v.signal == 0) return {.fault = "SIGNAL is 0"};
  Pulse& pulse = v.pulse;
  const Vec3d reference_m = frame.to_local(p.position_m("SRPPos"));
  pulse.tx_pos_m = frame.to_local(p.position_m("TxPos"));
  pulse.rx_pos_m = frame.to_local(p.position_m("RcvPos"));
  const double out_m = length(pulse.tx_pos_m - reference_m);
  pulse.ref_path_m = out_m + length(pulse.rx_pos_m - reference_m);
  if (!(pulse.ref_path_m > 0 && pulse.ref_path_m + length(reference_m) < 1e10))
    return {.fault = "a position is not finite, or impossible"};
  v.time_s = p.value("TxTime") + out_m / pulse.ref_path_m * (p.value("RcvTime") - p.value("TxTime"));
  if (metadata.dwell && !std::isfinite(v.time_s)) return {.fault = "a time is not finite"};
  pulse.gain = p.value("AmpSF", 1.0);
  if (!(std::abs(pulse.gain) < 1e30) || pulse.gain == 0) return {.fault = "AmpSF is zero or not finite"};

  v.air_delay_s = air_delay_s(p, conventions, pulse, reference_m);
  if (!(std::abs(v.air_delay_s) < 1e-5)) return {.fault = "TDTropoSRP is not finite, or impossible"};
  pulse.ref_path_m -= light_m_per_s * v.air_delay_s;

  const int phase_sign = conventions.phase_sign;
  const double start = p.value("SC0");
  const double step = p.value("SCSS");
  if (metadata.toa_domain) {  // a range line from delay SC0 on, with its band about zero
    const auto samples = static_cast<double>(metadata.samples);
    pulse.start_freq_hz = -phase_sign * (p.value("FX1") + p.value("FX2")) / 2;
    pulse.freq_step_hz = 1 / (samples * step);
    pulse.phase_turns = std::remainder(pulse.start_freq_hz * start, 1);
    pulse.ref_path_m += light_m_per_s * start;
    v.band_fraction = std::min((p.value("FX2") - p.value("FX1")) * step, 1.0);
  } else {
    pulse.start_freq_hz = -phase_sign * start;
    pulse.freq_step_hz = -phase_sign * step;
  }
  const double step_hz = std::abs(pulse.freq_step_hz);
  if (!(step > 0 && step_hz > 1e-3 && step_hz < 1e12 && std::abs(pulse.start_freq_hz) < 1e15 &&
        std::abs(pulse.ref_path_m) < 1e10 && v.band_fraction > 0)) {
    return {.fault = "SC0, SCSS, FX1 or FX2 is not finite, or impossible"};
  }
  if (!metadata.toa_domain) find_band(p, metadata.samples, v);
  v.fault = set_gate(p, metadata, conventions.gate, pulse);
  v.bad_gate = v.fault != nullptr;
  return v;
}

}  // namespace

std::vector<Vector> read_vectors(InputFile& file, const Metadata& metadata, const Conventions& conventions) {
  const Metadata& m = metadata;
  const LocalAxes frame(m.scene.origin());
  std::vector<Vector> vectors;
  const std::int64_t chunk = std::max<std::int64_t>(1, (1 << 20) / m.pvp_bytes);
  for (std::int64_t first = 0; first < m.vectors; first += chunk) {
    const std::int64_t count = std::min(chunk, m.vectors - first);
    const std::string records = file.bytes_at(m.pvp_offset_bytes + first * m.pvp_bytes, count * m.pvp_bytes);
    for (std::int64_t i = 0; i < count; ++i)
      vectors.push_back(to_vector({m, &records[i * m.pvp_bytes]}, m, frame, conventions));
  }
  return vectors;
}

}  // namespace echoform::io::cphd
