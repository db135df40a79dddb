#include "kernels/sar/reference/direct_sum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>
#include <numeric>
#include <optional>

#include "base/clones.hpp"
#include "base/stopwatch.hpp"
#include "kernels/runtime/cpu/fftw.hpp"
#include "kernels/runtime/cpu/parallel.hpp"
#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/range/cpu/sample_stream.hpp"

namespace echoform::reference {
namespace {

using Complex = std::complex<double>;
constexpr double pi = std::numbers::pi;

Complex phasor(double turns) { return std::polar(1.0, 2 * pi * (turns - std::floor(turns))); }

double distance_m(Vec3d a, Vec3d b) { return std::sqrt(dot(a - b, a - b)); }

// The spectrum is summed in runs. The two samples that lie equally far from a run's middle are turned by
// conjugates, so their sum and difference take half the multiplications that they would alone.
constexpr std::int64_t run_pairs = 16;

// w[n] x[n] of one pulse, from n = first_index up, and then zeros to the end of a run.
struct Spectrum {
  std::vector<Complex> values;
  double first_index = 0;
};

ECHOFORM_CLONED void weigh_samples(const std::byte* samples, std::span<const double> window,
                                   Complex* values) {
  auto* parts = reinterpret_cast<double*>(values);
  for (std::size_t n = 0; n < window.size(); ++n) {
    float re = 0;
    float im = 0;
    std::memcpy(&re, samples + 8 * n, 4);
    std::memcpy(&im, samples + 8 * n + 4, 4);
    parts[2 * n] = window[n] * re;
    parts[2 * n + 1] = window[n] * im;
  }
}

class SpectrumMaker {
 public:
  SpectrumMaker(const SarJob& job, int threads) : job_(job), count_(job.signal.samples_per_pulse) {
    if (job.signal.kind != SampleKind::range_line_complex64) return;
    lines_.assign(threads, AlignedVector<Complex>(count_));
    plan_ = make_fftw_plan(fftw_plan_dft_1d, static_cast<int>(count_), as_fftw(lines_[0].data()),
                           as_fftw(lines_[0].data()), FFTW_FORWARD);
  }

  [[nodiscard]] Spectrum blank() const {
    if (!plan_) return {std::vector<Complex>(round_up(count_, 2 * run_pairs))};
    const std::int64_t half = count_ / 2;
    return {std::vector<Complex>(round_up(2 * half + 1, 2 * run_pairs)), static_cast<double>(-half)};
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
    if (job_.signal.kind != SampleKind::fmcw_int32)
      return weigh_samples(samples, job_.range_window, values.data());
    for (std::int64_t n = 0; n < count_; ++n) values[n] = job_.range_window[n] * ramp_sample(samples, n);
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

// A complex number for each sight. Only as vectors does the compiler keep them in registers.
struct alignas(32) Lanes {
  using Quad = double __attribute__((vector_size(32)));
  static constexpr std::size_t quads = group_points / 4;

  Quad re[quads], im[quads];

  [[nodiscard, gnu::always_inline]] Lanes operator*(const Lanes& other) const {
    Lanes product;
    for (std::size_t q = 0; q < quads; ++q) {
      product.re[q] = re[q] * other.re[q] - im[q] * other.im[q];
      product.im[q] = re[q] * other.im[q] + im[q] * other.re[q];
    }
    return product;
  }
};

// sum_n values[n] exp(2 pi i n (freq_step delay + extra_turns)) for each sight, by Horner's rule over the
// runs.
ECHOFORM_CLONED std::array<Complex, group_points> sum_spectrum(const Spectrum& spectrum, double freq_step_hz,
                                                               const Sights& sights, double extra_turns) {
  std::array<Lanes, run_pairs> turned;  // by k + 1/2 steps
  for (std::int64_t i = 0; i < group_points; ++i) {
    const Complex half_step = phasor((freq_step_hz * sights[i].delay_s + extra_turns) / 2);
    turned[0].re[i / 4][i % 4] = half_step.real();
    turned[0].im[i / 4][i % 4] = half_step.imag();
  }
  const Lanes step = turned[0] * turned[0];
  for (std::int64_t k = 1; k < run_pairs; ++k) turned[k] = turned[k - 1] * step;
  const Lanes half_run = turned.back() * turned[0];
  const Lanes run_step = half_run * half_run;

  // A window is often zero at both ends.
  std::int64_t end = std::ssize(spectrum.values);
  while (end > 0 && spectrum.values[end - 1] == 0.0) --end;
  Lanes total{};
  for (std::int64_t middle = round_up(end, 2 * run_pairs) - run_pairs; middle > 0; middle -= 2 * run_pairs) {
    std::array<Complex, run_pairs> sums;
    std::array<Complex, run_pairs> differences;
    for (std::int64_t k = 0; k < run_pairs; ++k) {
      sums[k] = spectrum.values[middle + k] + spectrum.values[middle - 1 - k];
      differences[k] = spectrum.values[middle + k] - spectrum.values[middle - 1 - k];
    }
    total = total * run_step;
#pragma GCC unroll 1
    for (std::int64_t k = 0; k < run_pairs; ++k) {
      for (std::size_t q = 0; q < Lanes::quads; ++q) {
        total.re[q] =
            (total.re[q] + sums[k].real() * turned[k].re[q]) - differences[k].imag() * turned[k].im[q];
        total.im[q] =
            (total.im[q] + sums[k].imag() * turned[k].re[q]) + differences[k].real() * turned[k].im[q];
      }
    }
  }
  const Lanes lanes = total * turned.back();
  std::array<Complex, group_points> results;
  for (std::int64_t i = 0; i < group_points; ++i)
    results[i] = {lanes.re[i / 4][i % 4], lanes.im[i / 4][i % 4]};
  return results;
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
  // Where it may, each thread reads its own pulses, which then stay in its cache.
  std::optional<cpu::SampleStream> stream;
  if (!job.reads_at_once) stream.emplace(job, block_pulses, threads, job.scratch_bytes / 2);
  std::vector<std::vector<std::byte>> own_samples(threads, std::vector<std::byte>(stream ? 0 : sample_bytes));
  std::vector<ExactPixel> sums(point_count);
  for (std::int64_t first = 0, count = 0; first < pulse_count; first += count) {
    const cpu::SampleChunk chunk =
        stream ? stream->next() : cpu::SampleChunk{nullptr, std::min(block_pulses, pulse_count - first)};
    count = chunk.pulses;
    // Each pulse's terms are kept apart and then added in order, so any thread count gives the same sum.
    std::vector<ExactPixel> terms(count * point_count);
    in_parallel(threads, count, [&](std::int64_t i, int thread) {
      if (!stream) job.read(first + i, own_samples[thread]);
      maker.fill(thread, stream ? chunk.samples + i * sample_bytes : own_samples[thread].data(),
                 spectra[thread]);
      for (std::int64_t point = 0; point < point_count; point += group_points) {
        add_pulse(job, first + i, spectra[thread],
                  std::span(places).subspan(point, std::min(group_points, point_count - point)), wanted,
                  &terms[i * point_count + point]);
      }
    });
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
