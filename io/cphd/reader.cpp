#include "io/cphd/reader.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/clones.hpp"
#include "io/common/bytes.hpp"
#include "io/cphd/conventions.hpp"

namespace echoform::io::cphd {
namespace {

// True if that leaves out any vector that was otherwise good.
bool apply_signal_flags(std::vector<Vector>& vectors, std::vector<std::string>& warnings) {
  const auto normal = [](const Vector& v) { return v.fault == nullptr && v.signal == 1; };
  const auto flagged = [](const Vector& v) { return v.fault == nullptr && v.signal != 1; };
  if (std::ranges::none_of(vectors, flagged)) return false;
  if (std::ranges::none_of(vectors, normal)) {
    warnings.emplace_back(
        "no vector has SIGNAL 1, which marks a normal echo: using those whose SIGNAL is not 0");
    return false;
  }
  for (Vector& vector : vectors) {
    if (flagged(vector)) vector.fault = "SIGNAL is not 1";
  }
  return true;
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

ECHOFORM_CLONED_FOR_INTEGERS const char* decode_floats(const std::byte* from, std::int64_t count,
                                                       std::byte* to) {
  std::uint32_t any = 0;
  std::uint32_t carries = 0;
  for (std::int64_t i = 0; i < count; ++i) {
    const auto stored = read_value<std::uint32_t>(from + 4 * i);
    const std::uint32_t bits = __builtin_bswap32(stored);
    any |= bits;
    carries |= (bits & 0x7F800000U) + 0x00800000U;  // only an exponent of all ones reaches the top bit
    std::memcpy(to + 4 * i, &bits, 4);
  }
  if (carries >> 31 != 0) return "a sample is NaN or infinite";
  return any << 1 == 0 ? "all samples are zero" : nullptr;
}

}  // namespace

Reader::Reader(const std::filesystem::path& path, const SarOptions& options)
    : file_(path), signal_(path), metadata_(read_metadata(file_, options.channel)) {
  const Metadata& m = metadata_;
  capture_.name = file_.name();
  capture_.signal.kind = m.toa_domain ? SampleKind::range_line_complex64 : SampleKind::spectrum_complex64;
  capture_.signal.samples_per_pulse = m.samples;
  capture_.origin = m.scene.origin();
  capture_.hints = {.z_m = m.scene.reference.height_m,
                    .beam_limit_deg = 180,
                    .outline_m = m.area.outline_m,
                    .range_window = "taylor",
                    .azimuth_window = "taylor"};
  capture_.assumptions = m.area.assumptions;
  capture_.warnings = m.area.warnings;
  if (options.channel.empty() && m.channels.size() > 1) {
    capture_.assumptions.push_back(fmt::format("using channel {} of {}; --channel takes another", m.channel,
                                               fmt::join(m.channels, ", ")));
  }
  if (m.has_dwell_array)
    capture_.assumptions.emplace_back("using the dwell polynomials, not the file's array of dwell times");

  const Conventions conventions = choose_conventions(m, options);
  std::vector<Vector> vectors = read_vectors(file_, m, conventions);
  require_sound_gates(vectors);
  const bool flagged = apply_signal_flags(vectors, capture_.warnings);
  take(vectors);
  describe_conventions(m, options, conventions, vectors, capture_);
  as_declared_ = !flagged && capture_.bands.empty() && capture_.troposphere == Troposphere::keep &&
                 conventions.phase_sign == options.phase_sign.value_or(m.phase_sign);
}

void Reader::require_sound_gates(const std::vector<Vector>& vectors) const {
  const auto bad = std::ranges::count(vectors, true, &Vector::bad_gate);
  if (bad <= std::ranges::count(vectors, nullptr, &Vector::fault)) return;
  const auto first = std::ranges::find(vectors, true, &Vector::bad_gate);
  throw GateError(
      file_.name(), metadata_.pvp_offset_bytes + (first - vectors.begin()) * metadata_.pvp_bytes,
      fmt::format("the gate makes no sense in {} of {} vectors: {}; --gate none forms the image without it",
                  bad, vectors.size(), first->fault));
}

void Reader::take(const std::vector<Vector>& vectors) {
  const Metadata& m = metadata_;
  // A bad vector keeps its place, so that numbers and windows stay as the file has them.
  std::int64_t good = std::ranges::find(vectors, nullptr, &Vector::fault) - vectors.begin();
  if (good == m.vectors) {
    throw InputError(file_.name(), m.pvp_offset_bytes,
                     fmt::format("all {} vectors are bad; in the first, {}", m.vectors, vectors[0].fault));
  }
  std::vector<double> times_s;
  capture_.signal.band_fraction = 0;
  for (std::int64_t i = 0; i < m.vectors; ++i) {
    faults_.push_back(vectors[i].fault);
    if (faults_[i] == nullptr) {
      if (m.dwell && vectors[i].time_s < vectors[good].time_s) {
        throw InputError(
            file_.name(), m.pvp_offset_bytes + i * m.pvp_bytes,
            fmt::format("vector {} is earlier than vector {}, so the pixels' dwells cannot be found", i,
                        good));
      }
      good = i;
    }
    const Vector& vector = vectors[good];
    capture_.pulses.push_back(vector.pulse);
    if (good != i) capture_.pulses[i].gain = 0;
    if (!m.toa_domain) capture_.bands.push_back(vector.band);
    times_s.push_back(vector.time_s);
    capture_.signal.band_fraction = std::max(capture_.signal.band_fraction, vector.band_fraction);
  }
  if (std::ranges::count(capture_.bands, m.samples, &SampleSpan::count) == m.vectors) capture_.bands = {};
  capture_.acquisition = m.acquisition;
  if (std::ranges::all_of(times_s, [](double s) { return std::abs(s) < 1e10; }) &&
      times_s.back() > times_s.front())
    capture_.acquisition->times_s = times_s;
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
  const auto stored = std::make_unique_for_overwrite<std::byte[]>(std::min(chunk, total) * stored_bytes);
  for (std::int64_t done = 0; done < total; done += chunk) {
    const std::int64_t count = std::min(chunk, total - done);
    read_stored(first_pulse + done, std::span(stored.get(), count * stored_bytes));
    for (std::int64_t i = 0; i < count; ++i) {
      const std::span pulse = samples.subspan((done + i) * pulse_bytes, pulse_bytes);
      const char*& fault = faults_.at(first_pulse + done + i);
      if (fault == nullptr) fault = decode(&stored[i * stored_bytes], 2 * m.samples, pulse.data());
      if (fault != nullptr) std::ranges::fill(pulse, std::byte{0});
    }
  }
}

SampleCoding Reader::coding() const {
  return metadata_.sample_bytes == 8
             ? SampleCoding::float32
             : (metadata_.sample_bytes == 4 ? SampleCoding::int16 : SampleCoding::int8);
}

void Reader::read_stored(std::int64_t first_pulse, std::span<std::byte> bytes) const {
  signal_.read(metadata_.signal_offset_bytes + first_pulse * metadata_.samples * metadata_.sample_bytes,
               bytes);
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
