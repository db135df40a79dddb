#include "kernels/sar/reference/direct_sum.hpp"

#include <omp.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>
#include <numeric>

#include "base/clones.hpp"
#include "base/stopwatch.hpp"
#include "kernels/runtime/cpu/fftw.hpp"
#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/range/cpu/sample_stream.hpp"

namespace echoform::reference {
namespace {

using Complex = std::complex<double>;
constexpr double pi = std::numbers::pi;

Complex phasor(double turns) { return std::polar(1.0, 2 * pi * (turns - std::floor(turns))); }

double distance_m(Vec3d a, Vec3d b) { return std::sqrt(dot(a - b, a - b)); }

// w[n] x[n] of one pulse, from n = first_index up.
struct Spectrum {
  std::vector<Complex> values;
  double first_index = 0;
};

class SpectrumMaker {
 public:
  SpectrumMaker(const SarJob& job, int threads) : job_(job), count_(job.signal.samples_per_pulse) {
    if (job.signal.kind != SampleKind::range_line_complex64) return;
    lines_.assign(threads, AlignedVector<Complex>(count_));
    plan_ = make_fftw_plan(fftw_plan_dft_1d, static_cast<int>(count_), as_fftw(lines_[0].data()),
                           as_fftw(lines_[0].data()), FFTW_FORWARD);
  }

  [[nodiscard]] Spectrum blank() const {
    if (!plan_) return {std::vector<Complex>(count_)};
    const std::int64_t half = count_ / 2;
    return {std::vector<Complex>(2 * half + 1), static_cast<double>(-half)};
  }

  void fill(int thread, const std::byte* samples, Spectrum& spectrum) {
    plan_ ? from_line(lines_[thread], samples, spectrum.values) : from_samples(samples, spectrum.values);
  }

 private:
  static Complex complex_sample(const std::byte* samples, std::int64_t n) {
    std::array<float, 2> sample{};
    std::memcpy(sample.data(), samples + n * sizeof sample, sizeof sample);
    return {sample[0], sample[1]};
  }

  static double ramp_sample(const std::byte* samples, std::int64_t n) {
    std::int32_t sample = 0;
    std::memcpy(&sample, samples + n * sizeof sample, sizeof sample);
    return sample / 32768.0;
  }

  void from_samples(const std::byte* samples, std::vector<Complex>& values) const {
    const bool ramps = job_.signal.kind == SampleKind::fmcw_int32;
    const double* window = job_.range_window.data();
    for (std::int64_t n = 0; ramps && n < count_; ++n) values[n] = window[n] * ramp_sample(samples, n);
    for (std::int64_t n = 0; !ramps && n < count_; ++n) values[n] = window[n] * complex_sample(samples, n);
  }

  void from_line(AlignedVector<Complex>& line, const std::byte* samples, std::vector<Complex>& values) const {
    for (std::int64_t n = 0; n < count_; ++n) line[n] = complex_sample(samples, n);
    fftw_execute_dft(plan_.get(), as_fftw(line.data()), as_fftw(line.data()));
    const std::int64_t half = count_ / 2;
    const double scale = 1 / static_cast<double>(count_);
    for (std::int64_t n = -half; n <= half; ++n) {
      const std::int64_t bin = n < 0 ? n + count_ : n;
      values[n + half] = line[bin] * (job_.range_window[bin] * scale * (2 * std::abs(n) == count_ ? 0.5 : 1));
    }
  }

  const SarJob& job_;
  std::int64_t count_;
  std::vector<AlignedVector<Complex>> lines_;
  FftwPlan<fftw_plan> plan_;
};

struct Sight {
  double delay_s = 0;
  bool counts = false;
  bool marginal = false;
  double gain = 0;
};

struct Place {
  Vec3d position_m;
  const PulseSpan* dwell;
};

Sight sight(const SarJob& job, std::int64_t index, const Place& place, double margin_m) {
  const Pulse& pulse = job.pulses[index];
  const Vec3d point_m = place.position_m;
  double gain = pulse.gain;
  if (place.dwell != nullptr) {
    const double n = job.numbers[index] - place.dwell->first;
    const double count = place.dwell->count;
    if (n < 0 || n >= count) return {};
    if (count > 1) gain *= job.dwell_taper.at((2 * n - count) / (count + job.dwell_taper.extra_pulses));
  }
  const double path_m =
      distance_m(point_m, pulse.tx_pos_m) + distance_m(point_m, pulse.rx_pos_m) - pulse.ref_path_m;
  double inside_m = std::min(path_m - pulse.min_path_m, pulse.max_path_m - path_m);
  if (job.beam_limit_deg < 180) {
    const Vec3d offset_m = point_m - 0.5 * (pulse.tx_pos_m + pulse.rx_pos_m);
    const double inside_rad = job.beam_limit_deg * pi / 180 - std::abs(std::atan2(offset_m.x, offset_m.y));
    inside_m = std::min(inside_m, inside_rad * std::hypot(offset_m.x, offset_m.y));
  }
  return {path_m / job.signal.speed_m_per_s, inside_m >= 0, std::abs(inside_m) < margin_m, gain};
}

using Sights = std::array<Sight, group_points>;

// sum_n values[n] exp(2 pi i n (freq_step delay + extra_turns)) for each sight, by Horner's rule.
ECHOFORM_CLONED std::array<Complex, group_points> sum_spectrum(const Spectrum& spectrum, double freq_step_hz,
                                                               const Sights& sights, double extra_turns) {
  std::array<double, group_points> step_re{};
  std::array<double, group_points> step_im{};
  for (std::int64_t i = 0; i < group_points; ++i) {
    const Complex step = phasor(freq_step_hz * sights[i].delay_s + extra_turns);
    step_re[i] = step.real();
    step_im[i] = step.imag();
  }
  std::array<double, group_points> re{};
  std::array<double, group_points> im{};
  // A window is often zero at both ends.
  std::int64_t end = std::ssize(spectrum.values);
  while (end > 0 && spectrum.values[end - 1] == 0.0) --end;
  for (std::int64_t n = end - 1; n >= 0; --n) {
    const double value_re = spectrum.values[n].real();
    const double value_im = spectrum.values[n].imag();
#pragma omp simd simdlen(group_points)
    for (std::int64_t i = 0; i < group_points; ++i) {
      const double next_re = re[i] * step_re[i] + (value_re - im[i] * step_im[i]);
      im[i] = re[i] * step_im[i] + (value_im + im[i] * step_re[i]);
      re[i] = next_re;
    }
  }
  std::array<Complex, group_points> sums;
  for (std::int64_t i = 0; i < group_points; ++i) sums[i] = {re[i], im[i]};
  return sums;
}

// One pulse's share of up to group_points pixels.
void add_pulse(const SarJob& job, std::int64_t index, const Spectrum& spectrum, std::span<const Place> places,
               const SumsWanted& wanted, ExactPixel* pixels) {
  const Pulse& pulse = job.pulses[index];
  Sights sights{};
  for (std::size_t i = 0; i < places.size(); ++i) sights[i] = sight(job, index, places[i], wanted.margin_m);
  if (std::ranges::none_of(sights, [](const Sight& s) { return s.counts || s.marginal; })) return;

  const auto sums = sum_spectrum(spectrum, pulse.freq_step_hz, sights, 0);
  const double first_hz = pulse.start_freq_hz + spectrum.first_index * pulse.freq_step_hz;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (sights[i].marginal) pixels[i].marginal_sum = std::abs(sights[i].gain * sums[i]);
    if (!sights[i].counts) continue;
    const double t = sights[i].delay_s;
    pixels[i].value = sights[i].gain * sums[i] *
                      phasor(pulse.phase_turns + first_hz * t + job.signal.chirp_hz_per_s * t * t / 2);
  }
  if (!wanted.envelope) return;

  double energy = 0;
  for (const Complex value : spectrum.values)
    energy += value.real() * value.real() + value.imag() * value.imag();
  const double half_cell_turns = 0.5 / static_cast<double>(job.signal.samples_per_pulse);
  const auto beside = sum_spectrum(spectrum, pulse.freq_step_hz, sights, half_cell_turns);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!sights[i].counts && !sights[i].marginal) continue;
    pixels[i].envelope_sum = std::abs(sights[i].gain) * std::max(std::abs(sums[i]), std::abs(beside[i]));
    pixels[i].profile_rms_sum = std::abs(pulse.gain) * std::sqrt(energy);
  }
}

class ReferenceBackend final : public SarBackend {
 public:
  explicit ReferenceBackend(int threads) : threads_(threads) {}

  [[nodiscard]] std::string name() const override { return "cpu"; }
  [[nodiscard]] std::string device() const override { return cpu::processor_name() + ", float64 reference"; }
  [[nodiscard]] double speed_over_reference() const override { return 1; }

  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    const Stopwatch stopwatch;
    constexpr std::int64_t chunk_pixels = 4096;
    const std::int64_t count = std::ssize(image);

    for (std::int64_t first = 0; first < count; first += chunk_pixels) {
      std::vector<std::int64_t> pixels(std::min(chunk_pixels, count - first));
      std::iota(pixels.begin(), pixels.end(), first);
      std::ranges::transform(direct_sum(job, pixels, {}, threads_), image.begin() + first,
                             [](const ExactPixel& pixel) { return std::complex<float>(pixel.value); });
      job.progress(static_cast<double>(first + std::ssize(pixels)) / static_cast<double>(count));
    }
    return {measure_image(image, threads_), {.backprojection = stopwatch.seconds()}};
  }

 private:
  int threads_;
};

}  // namespace

std::vector<ExactPixel> direct_sum(const SarJob& job, std::span<const std::int64_t> pixels,
                                   const SumsWanted& wanted, int threads) {
  const Surface& surface = job.surface;
  std::vector<Place> places;
  places.reserve(pixels.size());
  for (const std::int64_t i : pixels) {
    places.push_back({surface.position_m(i % surface.grid.columns, i / surface.grid.columns),
                      surface.dwells == nullptr ? nullptr : surface.dwells + i});
  }
  const auto sample_bytes = static_cast<std::int64_t>(job.signal.bytes_per_pulse());
  const std::int64_t pulse_count = std::ssize(job.pulses);
  const std::int64_t point_count = std::ssize(places);
  const std::int64_t pulse_bytes = 48 * job.signal.samples_per_pulse;
  threads = static_cast<int>(std::clamp<std::int64_t>(job.scratch_bytes / 2 / pulse_bytes, 1, threads));
  const std::int64_t block_pulses =
      std::max<std::int64_t>(threads, (1 << 18) / std::max(point_count, {1024}));

  SpectrumMaker maker(job, threads);
  std::vector<Spectrum> spectra(threads, maker.blank());
  cpu::SampleStream stream(job, block_pulses, threads, job.scratch_bytes / 2);
  std::vector<ExactPixel> sums(point_count);
  for (std::int64_t first = 0, count = 0; first < pulse_count; first += count) {
    const cpu::SampleChunk chunk = stream.next();
    count = chunk.pulses;
    // Each pulse's terms are kept apart and then added in order, so any thread count gives the same sum.
    std::vector<ExactPixel> terms(count * point_count);
#pragma omp parallel for schedule(dynamic) num_threads(threads)
    for (std::int64_t i = 0; i < count; ++i) {
      Spectrum& spectrum = spectra[omp_get_thread_num()];
      maker.fill(omp_get_thread_num(), chunk.samples + i * sample_bytes, spectrum);
      for (std::int64_t point = 0; point < point_count; point += group_points) {
        add_pulse(job, first + i, spectrum,
                  std::span(places).subspan(point, std::min(group_points, point_count - point)), wanted,
                  &terms[i * point_count + point]);
      }
    }
    for (std::int64_t i = 0; i < count; ++i) {
      for (std::int64_t point = 0; point < point_count; ++point) {
        const ExactPixel& term = terms[i * point_count + point];
        sums[point].value += term.value;
        sums[point].envelope_sum += term.envelope_sum;
        sums[point].profile_rms_sum += term.profile_rms_sum;
        sums[point].marginal_sum += term.marginal_sum;
      }
    }
  }
  return sums;
}

std::unique_ptr<SarBackend> make_sar_backend(int threads) {
  return std::make_unique<ReferenceBackend>(threads);
}

}  // namespace echoform::reference
