// Each scatterer is a tone: across the ramp for FMCW, across the spectrum for a range line. A few are summed
// outright. To sum many, they are spread onto a fine grid with a cubic B-spline and transformed once, which
// is right to about 100 dB.
#include "host/simulate/radar_echoes.hpp"

#include <omp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numbers>
#include <random>

#include "host/common/resources.hpp"
#include "io/common/text.hpp"
#include "io/cphd/writer.hpp"
#include "io/sardata/writer.hpp"
#include "kernels/runtime/cpu/fftw.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {
namespace {

using Complex = std::complex<double>;
using std::numbers::pi;
constexpr int tone_run = 64;

Complex phasor(double turns) {
  const auto angle_rad = static_cast<float>(2 * pi * (turns - std::floor(turns)));
  return {std::cos(angle_rad), std::sin(angle_rad)};
}

class EchoMaker {
 public:
  /// With a collection, it makes that one's spectra in place of the scene's own samples.
  EchoMaker(const RadarScene& scene, int threads, const io::cphd::Collection* collection = nullptr)
      : scene_(scene),
        collection_(collection),
        params_(scene.params),
        samples_(scene.samples_per_pulse),
        few_(scene.scatterers.size() <= 32),
        grid_size_(few_ ? samples_ + tone_run
                        : static_cast<std::int64_t>(std::bit_ceil<std::uint64_t>(8 * samples_))),
        grids_(threads, AlignedVector<Complex>(grid_size_)),
        lines_(threads, AlignedVector<Complex>(samples_)),
        grid_plan_(few_ ? nullptr : backward_plan(grids_.front())),
        line_plan_(backward_plan(lines_.front())) {
    double loudest = 6 * scene.noise_rms;
    for (const Scatterer& scatterer : scene.scatterers) loudest += std::abs(scatterer.amplitude);
    counts_per_unit_ = std::min(32768.0, 2e9 / loudest);
  }

  [[nodiscard]] std::int64_t pulse_bytes() const {
    return samples_ * (collection_ != nullptr || params_.range_compressed ? 8 : 4);
  }

  void make(std::int64_t first_pulse, std::span<std::byte> samples) {
#pragma omp parallel for schedule(dynamic) num_threads(std::ssize(grids_))
    for (std::int64_t i = 0; i < std::ssize(samples) / pulse_bytes(); ++i) {
      make_pulse(omp_get_thread_num(), first_pulse + i, &samples[i * pulse_bytes()]);
    }
  }

 private:
  void make_pulse(int thread, std::int64_t pulse, std::byte* out) {
    AlignedVector<Complex>& grid = grids_[thread];
    std::ranges::fill(grid, 0);
    for (const Scatterer& scatterer : scene_.scatterers) add_echo(scatterer, pulse, grid);
    if (!few_) fftw_execute_dft(grid_plan_.get(), as_fftw(grid.data()), as_fftw(grid.data()));

    std::seed_seq seeds{scene_.seed, scene_.seed >> 32, static_cast<std::uint64_t>(pulse)};
    std::mt19937_64 random(seeds);
    std::normal_distribution<double> normal;
    const auto noise = [&] { return scene_.noise_rms > 0 ? scene_.noise_rms * normal(random) : 0; };
    const auto store = [&](std::int64_t n, Complex value) {
      const std::complex<float> sample(value + Complex{noise(), noise()} / std::numbers::sqrt2);
      std::memcpy(out + n * sizeof sample, &sample, sizeof sample);
    };
    if (collection_ != nullptr) {
      for (std::int64_t n = 0; n < samples_; ++n) store(n, tone_sum(grid, n - samples_ / 2));
      return;
    }
    if (!params_.range_compressed) {
      for (std::int64_t n = 0; n < samples_; ++n) {
        const auto sample = static_cast<std::int32_t>(
            std::lround(counts_per_unit_ * (tone_sum(grid, n - samples_ / 2).real() + noise())));
        std::memcpy(out + n * sizeof sample, &sample, sizeof sample);
      }
      return;
    }
    AlignedVector<Complex>& line = lines_[thread];
    std::ranges::fill(line, 0);
    const double band =
        std::round(static_cast<double>(samples_) * params_.bandwidth_hz / params_.adc_frequency_hz);
    const auto count = static_cast<std::int64_t>(band);
    for (std::int64_t m = -count / 2; m < count - count / 2; ++m)
      line[(m + samples_) % samples_] = tone_sum(grid, m) / band;
    fftw_execute_dft(line_plan_.get(), as_fftw(line.data()), as_fftw(line.data()));
    for (std::int64_t n = 0; n < samples_; ++n) store(n, line[n]);
  }

  static FftwPlan<fftw_plan> backward_plan(AlignedVector<Complex>& values) {
    return make_fftw_plan(fftw_plan_dft_1d, static_cast<int>(values.size()), as_fftw(values.data()),
                          as_fftw(values.data()), FFTW_BACKWARD);
  }

  void add_echo(const Scatterer& scatterer, std::int64_t pulse, AlignedVector<Complex>& grid) const {
    const Vec3d antenna_m =
        params_.path_m[pulse] + (scene_.path_errors_m.empty() ? Vec3d{} : scene_.path_errors_m[pulse]);
    const double range_m = length(scatterer.position_m - antenna_m);
    if (collection_ != nullptr) {
      const double delay_s = 2 * (range_m - length(params_.path_m[pulse])) / params_.signal_speed_m_per_s;
      if (std::abs(delay_s) > collection_->max_delay_s()) return;
      const double middle_hz = collection_->start_freq_hz +
                               std::floor(0.5 * static_cast<double>(samples_)) * collection_->freq_step_hz;
      return add_tone(scatterer.amplitude * phasor(-middle_hz * delay_s),
                      -collection_->freq_step_hz * delay_s, grid);
    }
    const double tau_s = 2 * range_m / params_.signal_speed_m_per_s;
    const double lag_s = 2 * (range_m - params_.sensor_range_delay_m) / params_.signal_speed_m_per_s;
    const double fs = params_.adc_frequency_hz;
    if (params_.range_compressed) {
      const double share_of_line = lag_s * fs / static_cast<double>(samples_);
      if (share_of_line < 0 || share_of_line >= 1) return;
      add_tone(scatterer.amplitude * phasor(params_.center_frequency_hz * tau_s), -share_of_line, grid);
    } else {
      const double slope = (params_.stop_frequency_hz - params_.start_frequency_hz) / params_.ramp_duration_s;
      const double beat_turns = slope * lag_s / fs;
      if (lag_s < 0 || std::abs(beat_turns) > 0.5) return;
      const std::int64_t middle = samples_ / 2;
      const double turns =
          (params_.start_frequency_hz - slope * tau_s / 2) * tau_s + beat_turns * static_cast<double>(middle);
      add_tone(scatterer.amplitude * phasor(turns), beat_turns, grid);
    }
  }

  void add_tone(Complex amplitude, double turns_per_step, AlignedVector<Complex>& grid) const {
    if (few_) return add_tone_outright(amplitude, turns_per_step, grid);
    const double position = (turns_per_step + 2) * static_cast<double>(grid_size_);
    const auto cell = static_cast<std::int64_t>(position);
    const double t = position - static_cast<double>(cell);
    const double u = 1 - t;
    const std::array weights{u * u * u, 4 - 3 * t * t * (1 + u), 4 - 3 * u * u * (1 + t), t * t * t};
    for (int i = 0; i < 4; ++i) grid[(cell - 1 + i) & (grid_size_ - 1)] += amplitude * weights[i];
  }

  void add_tone_outright(Complex amplitude, double turns_per_step, AlignedVector<Complex>& sums) const {
    const auto turn = [&](std::int64_t steps) {
      return std::polar(1.0, 2 * pi * std::remainder(turns_per_step * static_cast<double>(steps), 1));
    };
    std::array<Complex, tone_run> run{amplitude * turn(-samples_ / 2)};
    const Complex step = turn(1);
    for (int i = 1; i < tone_run; ++i) run[i] = run[i - 1] * step;
    const Complex leap = turn(tone_run);
    Complex base = 1;
    for (std::int64_t first = 0; first < samples_; first += tone_run, base *= leap) {
      for (int i = 0; i < tone_run; ++i) {
        sums[first + i] += Complex{base.real() * run[i].real() - base.imag() * run[i].imag(),
                                   base.real() * run[i].imag() + base.imag() * run[i].real()};
      }
    }
  }

  // The sum of the tones at step m, from the transformed grid.
  [[nodiscard]] Complex tone_sum(const AlignedVector<Complex>& grid, std::int64_t m) const {
    if (few_) return grid[m + samples_ / 2];
    const double x = pi * static_cast<double>(m) / static_cast<double>(grid_size_);
    const double sinc = m == 0 ? 1 : std::sin(x) / x;
    return grid[m & (grid_size_ - 1)] / (6 * sinc * sinc * sinc * sinc);
  }

  const RadarScene& scene_;
  const io::cphd::Collection* collection_;
  const io::sardata::Params& params_;
  std::int64_t samples_;
  bool few_;  // the grid then holds the sums themselves, from step -samples / 2 on
  std::int64_t grid_size_;
  std::vector<AlignedVector<Complex>> grids_, lines_;
  FftwPlan<fftw_plan> grid_plan_, line_plan_;
  double counts_per_unit_ = 0;
};

class SimulatedSource final : public PulseSource {
 public:
  SimulatedSource(const RadarScene& scene, int threads)
      : capture_(io::sardata::to_capture(scene.params, scene.samples_per_pulse)), maker_(scene, threads) {
    capture_.name = "the simulated scene";
  }

  [[nodiscard]] const Capture& capture() const override { return capture_; }

  void read(std::int64_t first_pulse, std::span<std::byte> samples) override {
    maker_.make(first_pulse, samples);
  }

 private:
  Capture capture_;
  EchoMaker maker_;
};

io::cphd::Collection to_collection(const RadarScene& scene) {
  const io::sardata::Params& p = scene.params;
  if (p.path_m.size() < 2) throw UsageError("--pulses: CPHD needs at least 2, to give a velocity");
  const double speed_m_per_s =
      std::clamp(length(p.path_m[0]) / 100, 0.1, 7500.0);  // a rail's, an aircraft's or an orbit's
  const double band_hz = p.range_compressed ? p.bandwidth_hz : p.stop_frequency_hz - p.start_frequency_hz;
  return {.reference = scene_place,
          .area_m = scene.cphd_area_m.value_or(p.hints.region.value_or(Region{})),
          .path_m = p.path_m,
          .pulse_interval_s = length(p.path_m[1] - p.path_m[0]) / speed_m_per_s,
          .samples = scene.samples_per_pulse,
          .start_freq_hz = p.range_compressed ? p.center_frequency_hz - band_hz / 2 : p.start_frequency_hz,
          .freq_step_hz = band_hz / static_cast<double>(scene.samples_per_pulse)};
}

template <class Writer>
void write_echoes(const RadarScene& scene, const io::cphd::Collection* collection, Writer writer,
                  const RunOptions& options) {
  const std::int64_t pulses = std::ssize(scene.params.path_m);
  const std::int64_t block_pulses = std::clamp<std::int64_t>((4 << 20) / scene.samples_per_pulse, 1, 64);
  EchoMaker maker(scene, static_cast<int>(std::min<std::int64_t>(thread_count(options), block_pulses)),
                  collection);
  std::vector<std::byte> block;
  for (std::int64_t first = 0; first < pulses; first += block_pulses) {
    const std::int64_t count = std::min(block_pulses, pulses - first);
    block.resize(count * maker.pulse_bytes());
    maker.make(first, block);
    writer.append(block);
    if (options.progress) options.progress(static_cast<double>(first + count) / static_cast<double>(pulses));
  }
  writer.close();
}

}  // namespace

std::unique_ptr<PulseSource> simulate_echoes(const RadarScene& scene, int threads) {
  return std::make_unique<SimulatedSource>(scene, threads);
}

void simulate_radar(const RadarScene& scene, const std::filesystem::path& output, const RunOptions& options) {
  io::StagedOutputs outputs(options.overwrite, {});
  if (io::lower_case(output.extension().string()) == ".cphd") {
    const io::cphd::Collection collection = to_collection(scene);
    write_echoes(scene, &collection, io::cphd::Writer(outputs, output, collection), options);
  } else {
    write_echoes(scene, nullptr, io::sardata::Writer(outputs, output, scene.params), options);
  }
  outputs.commit();
}

}  // namespace echoform
