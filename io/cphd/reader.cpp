#include "io/cphd/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "io/common/bytes.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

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

struct Vector {
  Pulse pulse;
  double time_s = 0;  // when it reaches its reference point
  double band_fraction = 1;
  const char* fault = nullptr;
};

Vector to_vector(const Parameters& p, const Metadata& metadata, const LocalAxes& frame, int phase_sign) {
  if (p.value<std::int64_t>("SIGNAL", 1) == 0) return {.fault = "SIGNAL is 0"};
  Vector v;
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

  const double start = p.value("SC0");
  const double step = p.value("SCSS");
  double first_s = p.value("TOA1");
  double last_s = p.value("TOA2");
  if (!(first_s <= last_s)) return {.fault = "TOA1 and TOA2 are out of order, or not finite"};
  if (metadata.toa_domain) {  // a range line from delay SC0 on, with its band about zero
    const auto samples = static_cast<double>(metadata.samples);
    pulse.start_freq_hz = -phase_sign * (p.value("FX1") + p.value("FX2")) / 2;
    pulse.freq_step_hz = 1 / (samples * step);
    pulse.phase_turns = std::remainder(pulse.start_freq_hz * start, 1);
    pulse.ref_path_m += light_m_per_s * start;
    v.band_fraction = std::min((p.value("FX2") - p.value("FX1")) * step, 1.0);
    first_s = std::max(first_s - start, 0.0);
    last_s = std::min(last_s - start, (samples - 1) * step);
  } else {
    pulse.start_freq_hz = -phase_sign * start;
    pulse.freq_step_hz = -phase_sign * step;
  }
  const double step_hz = std::abs(pulse.freq_step_hz);
  if (!(step > 0 && step_hz > 1e-3 && step_hz < 1e12 && std::abs(pulse.start_freq_hz) < 1e15 &&
        std::abs(pulse.ref_path_m) < 1e10 && v.band_fraction > 0)) {
    return {.fault = "SC0, SCSS, FX1 or FX2 is not finite, or impossible"};
  }
  if (!(first_s <= last_s && std::max(-first_s, last_s) * step_hz <= max_spectrum_gate_periods)) {
    return {.fault = "TOA1 to TOA2 lies far from what the samples cover"};
  }
  pulse.min_path_m = light_m_per_s * first_s;
  pulse.max_path_m = light_m_per_s * last_s;
  return v;
}

// Each returns why the vector is bad, or null. They test all values at once, so that the loops vectorise.
template <class Integer>
const char* decode_integers(const std::byte* from, std::int64_t count, std::byte* to) {
  int any = 0;
  for (std::int64_t i = 0; i < count; ++i) {
    Integer value = read_value<Integer>(from + i * sizeof(Integer));
    if constexpr (sizeof(Integer) == 2) value = static_cast<Integer>(__builtin_bswap16(value));
    any |= value;
    const auto real = static_cast<float>(value);
    std::memcpy(to + 4 * i, &real, 4);
  }
  return any == 0 ? "all samples are zero" : nullptr;
}

const char* decode_floats(const std::byte* from, std::int64_t count, std::byte* to) {
  std::uint32_t any = 0;
  std::uint32_t carries = 0;
  for (std::int64_t i = 0; i < count; ++i) {
    const auto stored = read_value<std::uint32_t>(from + 4 * i);
    const std::uint32_t bits = std::rotl(stored & 0x00FF00FFU, 24) | std::rotl(stored & 0xFF00FF00U, 8);
    any |= bits;
    carries |= (bits & 0x7F800000U) + 0x00800000U;  // only an exponent of all ones reaches the top bit
    std::memcpy(to + 4 * i, &bits, 4);
  }
  if (carries >> 31 != 0) return "a sample is NaN or infinite";
  return any << 1 == 0 ? "all samples are zero" : nullptr;
}

}  // namespace

Reader::Reader(const std::filesystem::path& path, const std::string& channel, std::optional<int> phase_sign)
    : file_(path), metadata_(read_metadata(file_, channel)) {
  const Metadata& m = metadata_;
  capture_.name = file_.name();
  capture_.signal.kind = m.toa_domain ? SampleKind::range_line_complex64 : SampleKind::spectrum_complex64;
  capture_.signal.samples_per_pulse = m.samples;
  capture_.origin = m.scene.origin();
  capture_.hints = {.z_m = m.scene.reference.height_m,
                    .beam_limit_deg = 180,
                    .outline_m = m.scene.outline_m(),
                    .range_window = "taylor",
                    .azimuth_window = "taylor"};
  read_vectors(phase_sign.value_or(m.phase_sign));

  if (channel.empty() && m.channels.size() > 1) {
    capture_.assumptions.push_back(fmt::format("using channel {} of {}; --channel takes another", m.channel,
                                               fmt::join(m.channels, ", ")));
  }
  if (m.has_dwell_array)
    capture_.assumptions.emplace_back("using the dwell polynomials, not the file's array of dwell times");
  if (!phase_sign && m.phase_sign == 1 && lower_case(m.collector).find("capella") != std::string::npos) {
    capture_.warnings.emplace_back(
        "this Capella file declares SGN +1, but Capella's open data is known to focus with -1: if the image "
        "is "
        "blurred or mirrored, use --phase-sign -1");
  }
}

void Reader::read_vectors(int phase_sign) {
  const Metadata& m = metadata_;
  const LocalAxes frame(m.scene.origin());
  std::vector<double> times_s;
  double band_fraction = 0;
  const std::int64_t chunk = std::max<std::int64_t>(1, (1 << 20) / m.pvp_bytes);
  for (std::int64_t first = 0; first < m.vectors; first += chunk) {
    const std::int64_t count = std::min(chunk, m.vectors - first);
    const std::string records = file_.bytes_at(m.pvp_offset_bytes + first * m.pvp_bytes, count * m.pvp_bytes);
    for (std::int64_t i = 0; i < count; ++i) {
      const Vector vector = to_vector({m, &records[i * m.pvp_bytes]}, m, frame, phase_sign);
      capture_.pulses.push_back(vector.pulse);
      times_s.push_back(vector.time_s);
      faults_.push_back(vector.fault);
      if (vector.fault == nullptr) band_fraction = std::max(band_fraction, vector.band_fraction);
    }
  }
  capture_.signal.band_fraction = band_fraction;

  // A bad vector keeps its place, so that numbers and windows stay as the file has them.
  std::int64_t good = std::ranges::find(faults_, nullptr) - faults_.begin();
  if (good == m.vectors) {
    throw InputError(file_.name(), m.pvp_offset_bytes,
                     fmt::format("all {} vectors are bad; in the first, {}", m.vectors, faults_[0]));
  }
  for (std::int64_t i = 0; i < m.vectors; ++i) {
    if (faults_[i] != nullptr) {
      capture_.pulses[i] = capture_.pulses[good];
      capture_.pulses[i].gain = 0;
      times_s[i] = times_s[good];
      continue;
    }
    if (m.dwell && times_s[i] < times_s[good]) {
      throw InputError(
          file_.name(), m.pvp_offset_bytes + i * m.pvp_bytes,
          fmt::format("vector {} is earlier than vector {}, so the pixels' dwells cannot be found", i, good));
    }
    good = i;
  }
  if (m.dwell) capture_.dwell = m.scene.dwell(*m.dwell, std::move(times_s));
}

void Reader::read(std::int64_t first_pulse, std::span<std::byte> samples) {
  const Metadata& m = metadata_;
  const auto pulse_bytes = static_cast<std::int64_t>(capture_.signal.bytes_per_pulse());
  const std::int64_t stored_bytes = m.samples * m.sample_bytes;
  const std::int64_t total = std::ssize(samples) / pulse_bytes;
  const std::int64_t chunk = std::max<std::int64_t>(1, (256 << 10) / stored_bytes);
  const auto decode =
      m.sample_bytes == 8
          ? decode_floats
          : (m.sample_bytes == 4 ? decode_integers<std::int16_t> : decode_integers<std::int8_t>);
  for (std::int64_t done = 0; done < total; done += chunk) {
    const std::int64_t count = std::min(chunk, total - done);
    stored_.resize(count * stored_bytes);
    file_.read(m.signal_offset_bytes + (first_pulse + done) * stored_bytes, stored_);
    for (std::int64_t i = 0; i < count; ++i) {
      const std::span pulse = samples.subspan((done + i) * pulse_bytes, pulse_bytes);
      const char*& fault = faults_.at(first_pulse + done + i);
      if (fault == nullptr) fault = decode(&stored_[i * stored_bytes], 2 * m.samples, pulse.data());
      if (fault != nullptr) std::ranges::fill(pulse, std::byte{0});
    }
  }
}

std::vector<SkippedPulses> Reader::skipped(PulseSpan among) const {
  std::vector<SkippedPulses> causes;
  for (std::int64_t i = among.first; i < among.first + among.count; ++i) {
    if (faults_[i] == nullptr) continue;
    auto cause = std::ranges::find(causes, std::string_view(faults_[i]), &SkippedPulses::cause);
    if (cause == causes.end()) cause = causes.insert(cause, {faults_[i], 0, i});
    ++cause->count;
  }
  return causes;
}

}  // namespace echoform::io::cphd
