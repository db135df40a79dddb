#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform {

/// What the samples of a pulse are, and so how they give the spectrum x[n] in the definition at Pulse.
enum class SampleKind {
  /// Real int32 beat samples s of an FMCW ramp: x[n] = s[n] / 32768, n = 0 ... N - 1.
  fmcw_int32,
  /// Complex float32 samples of a range line: x[n] = DFT(s)[n] / N, n = -N/2 ... N/2.
  /// For even N the two ends share the Nyquist bin equally.
  range_line_complex64,
  /// Complex float32 samples of the spectrum itself: x[n] = s[n], n = 0 ... N - 1.
  spectrum_complex64,
};

constexpr std::size_t bytes_per_sample(SampleKind kind) { return kind == SampleKind::fmcw_int32 ? 4 : 8; }

/// A spectrum repeats every c / freq_step of path. Its gate may lie up to so many of those from ref_path.
constexpr double max_spectrum_gate_periods = 4;

/// One radar pulse. To a pixel p, at path d = |p - tx| + |p - rx| - ref_path and delay t = d / c, it adds
///
///   gain exp(2 pi i (phase + start_freq t + chirp t^2 / 2)) sum_n w[n] x[n] exp(2 pi i n freq_step t)
///
/// where min_path <= d <= max_path. Frequencies are signed, so this one formula serves every convention.
struct Pulse {
  Vec3d tx_pos_m;
  Vec3d rx_pos_m;
  double ref_path_m = 0;  ///< A two-way path, not a range.
  double start_freq_hz = 0;
  double freq_step_hz = 0;
  double phase_turns = 0;
  double min_path_m = 0;
  double max_path_m = 0;
  double gain = 1;
};

/// What all pulses of a capture share.
struct Signal {
  SampleKind kind = SampleKind::range_line_complex64;
  std::int64_t samples_per_pulse = 0;
  double speed_m_per_s = 299792458.0;
  /// FMCW's residual video phase. Where it is not zero, all pulses share one frequency step and path gate.
  double chirp_hz_per_s = 0;
  /// The share of a range line's spectrum, about zero, that holds signal. Range windows span that part.
  double band_fraction = 1;

  [[nodiscard]] constexpr std::size_t bytes_per_pulse() const {
    return static_cast<std::size_t>(samples_per_pulse) * bytes_per_sample(kind);
  }
};

/// A run of pulses, by their places in Capture::pulses.
struct PulseSpan {
  std::int32_t first = 0;
  std::int32_t count = 0;
};

/// A run of one pulse's samples.
struct SampleSpan {
  std::int32_t first = 0;
  std::int32_t count = 0;
};

/// The delay of the air: taken out as the collector is known to need, left as the file has it, taken out as
/// the file gives it, or taken out by a standard atmosphere.
enum class Troposphere { automatic, keep, remove, model };

/// Pulses that add nothing to the image, for one cause.
struct SkippedPulses {
  std::string cause;
  std::int64_t count = 0;
  std::int64_t first_pulse = 0;
};

/// The image that a capture recommends. Options override each field.
struct ImageHints {
  std::optional<Region> region;
  std::optional<std::int64_t> rows;
  std::optional<double> z_m;
  std::optional<double> beam_limit_deg;
  std::vector<Vec3d> outline_m;  ///< In place of a region: points round the scene, in the pulses' frame.
  std::string range_window;
  std::string azimuth_window;
};

/// Who collected a capture, and when. Texts are as CPHD has them, and may be empty.
struct Acquisition {
  std::string collector, core_name, classification;
  std::string mode;       ///< Such as SPOTLIGHT or STRIPMAP.
  std::string start_utc;  ///< As in 2024-05-01T12:00:00.5Z.
  std::string tx_polarisation, rx_polarisation;
  bool bistatic = false;
  std::vector<double> times_s;  ///< From the start, of each pulse's arrival at the scene. Empty if unknown.
};

struct Capture {
  std::string name;  ///< For messages: usually the path.
  Signal signal;
  std::vector<Pulse> pulses;
  ImageHints hints;
  std::vector<std::string> assumptions;  ///< One sentence for each default that stood in for a missing value.
  std::vector<std::string> warnings;
  /// Where it is given, the pulses' frame is east, north and up from this place.
  std::optional<GeodeticPoint> origin;
  /// For a beam that moves: the pulses that a point uses, over which its azimuth window then lies. Many
  /// threads call it at once.
  std::function<PulseSpan(Vec3d)> dwell;
  /// Spectra only. For each pulse, the samples that hold its band: the range window spans them, and the rest
  /// are left out. Empty: all of them.
  std::vector<SampleSpan> bands;
  /// For the record, where the format has them: the sign that the reader took, and what it did about the air.
  std::optional<int> phase_sign;
  std::optional<Troposphere> troposphere;
  std::optional<Acquisition> acquisition;
};

/// A capture and its samples. Each radar format implements this, and so can a program with data in memory.
class PulseSource {
 public:
  PulseSource() = default;
  PulseSource(const PulseSource&) = delete;
  PulseSource& operator=(const PulseSource&) = delete;
  virtual ~PulseSource() = default;

  [[nodiscard]] virtual const Capture& capture() const = 0;

  /// Fills `samples` with whole pulses from `first_pulse` on, in this machine's byte order.
  /// Calls never overlap, but may come from any thread and in any order.
  virtual void read(std::int64_t first_pulse, std::span<std::byte> samples) = 0;

  /// The bad pulses among these: those that it gave no gain, or has so far replaced by zeros in read().
  [[nodiscard]] virtual std::vector<SkippedPulses> skipped(PulseSpan /*among*/) const { return {}; }
};

}  // namespace echoform
