// CPHD's kind of pulses, map grids, terrain and dwells.
#include <cmath>
#include <cstring>
#include <numbers>
#include <random>

#include "base/stored_samples.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

class SarGround : public BackendTest {
 protected:
  static SarImage form(PulseSource& source, SarOptions options, std::int64_t memory_bytes = 0) {
    options.run = GetParam().run;
    options.run.memory_bytes = memory_bytes;
    SarImage image = form_sar_image(source, options);
    EXPECT_EQ(image.report.accuracy_used, options.accuracy);
    return image;
  }

  static void expect_matches(PulseSource& source, SarOptions options, const Pixels& exact) {
    const double standard_db = ser_db(form(source, options).pixels, exact);
    options.accuracy = Accuracy::high;
    const double high_db = ser_db(form(source, options).pixels, exact);
    EXPECT_GE(standard_db, 50);
    EXPECT_GE(high_db, 80);
    std::printf("SER %.1f dB standard, %.1f dB high\n", standard_db, high_db);
  }

  static void expect_matches_file(const std::string& name, const char* crs, SarOptions options) {
    SKIP_WITHOUT(shared_data("cphd"));
    if (GetParam().name == "little_memory") GTEST_SKIP() << "it would read the file hundreds of times";
    options.crs = crs;
    options.azimuth_window = "rect";
    expect_matches(*open_radar(shared_data("cphd/" + name + ".cphd")), options,
                   read_raster(shared_data("cphd/" + name + ".exact.tif")).pixels);
  }
};

TEST_P(SarGround, RealAirborneFileAsCphd) {
  expect_matches_file("gotcha", "EPSG:32616", grid_options({201, 201}, 0.25, {750068, 4407419, 220}));
}

TEST_P(SarGround, OrbitFileAsCphd) {
  expect_matches_file("orbit", "EPSG:32756", grid_options({181, 181}, 1, {333569, 6247473, 35}));
}

// Random spectra, on a frequency grid that changes with each pulse.
class Spectra final : public PulseSource {
 public:
  Spectra(int samples, int sign) {
    capture_.signal = {SampleKind::spectrum_complex64, samples};
    std::mt19937 random(samples);
    std::normal_distribution<float> normal;
    for (int i = 0; i < 9; ++i) {
      const Vec3d antenna_m{7.0 * i, -4000, 3000};
      capture_.pulses.push_back({.tx_pos_m = antenna_m,
                                 .rx_pos_m = antenna_m + Vec3d{0.4, 0, 0},
                                 .ref_path_m = 10000.0 + i,
                                 .start_freq_hz = sign * (9.5e9 + 1e6 * i),
                                 .freq_step_hz = sign * (4e6 - 1e4 * i),
                                 .min_path_m = -11,
                                 .max_path_m = 45,
                                 .gain = 1 + 0.1 * i});
      for (int n = 0; n < samples; ++n) values_.emplace_back(normal(random), normal(random));
    }
  }

  [[nodiscard]] const Capture& capture() const override { return capture_; }
  void read(std::int64_t first_pulse, std::span<std::byte> samples) override {
    std::memcpy(samples.data(), &values_[first_pulse * capture_.signal.samples_per_pulse], samples.size());
  }

  // With a Hann window in range.
  [[nodiscard]] std::complex<float> defined_pixel(Vec3d p) const {
    const auto count = static_cast<double>(capture_.signal.samples_per_pulse);
    std::complex<double> sum = 0;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      const Pulse& pulse = capture_.pulses[i / capture_.signal.samples_per_pulse];
      const double n = std::fmod(i, count);
      const double path_m = std::sqrt(dot(p - pulse.tx_pos_m, p - pulse.tx_pos_m)) +
                            std::sqrt(dot(p - pulse.rx_pos_m, p - pulse.rx_pos_m)) - pulse.ref_path_m;
      if (path_m < pulse.min_path_m || path_m > pulse.max_path_m) continue;
      const double turns = (pulse.start_freq_hz + n * pulse.freq_step_hz) * path_m / light_m_per_s;
      sum += pulse.gain * std::pow(std::sin(std::numbers::pi * n / count), 2) *
             std::complex<double>(values_[i]) * std::polar(1.0, 2 * std::numbers::pi * turns);
    }
    return std::complex<float>(sum);
  }

 private:
  Capture capture_;
  Pixels values_;
};

TEST_P(SarGround, SpectraOfEitherSignAndAnyLength) {
  for (const auto& [samples, sign] : {std::pair{50, 1}, {51, 1}, {50, -1}, {51, -1}}) {
    Spectra source(samples, sign);
    SarOptions options = grid_options({35, 67}, 0.9, {0, 10, 0});  // across both ends of the gate
    options.range_window = "hann";
    Pixels exact;
    for (int row = 0; row < 67; ++row) {
      for (int column = 0; column < 35; ++column)
        exact.push_back(source.defined_pixel({0.9 * (column - 17), 10 - 0.9 * (row - 33), 0}));
    }
    expect_matches(source, options, exact);
  }
}

// The same as a file would hold them. Two pulses are spoilt: one in its band, and one beside it.
class StoredSpectra final : public PulseSource, public StoredPulses {
 public:
  explicit StoredSpectra(int unevenness) {
    for (int i = 0; i < 9; ++i) capture_.bands.push_back({2 + i % 3, 40 + unevenness * (i % 4)});
    capture_.pulses[5].gain = 0;
    spectra_.read(0, std::as_writable_bytes(std::span(values_)));
    values_[2 * 50 + 20].imag(NAN);
    values_[7 * 50 + 49].real(-INFINITY);
  }

  [[nodiscard]] const Capture& capture() const override { return capture_; }
  [[nodiscard]] SampleCoding coding() const override { return SampleCoding::float32; }

  void read(std::int64_t first, std::span<std::byte> samples) override {
    Pixels values = values_;
    for (const std::ptrdiff_t spoilt : {2, 7}) std::fill_n(values.begin() + 50 * spoilt, 50, 0);
    std::memcpy(samples.data(), &values[50 * first], samples.size());
  }

  void read_stored(std::int64_t first, std::span<std::byte> bytes) const override {
    const auto own = std::as_bytes(std::span(values_).subspan(50 * first));
    for (std::size_t i = 0; i < bytes.size(); ++i) bytes[i] = own[i ^ 3U];
  }

 private:
  Spectra spectra_{50, 1};
  Capture capture_ = spectra_.capture();
  Pixels values_ = Pixels(std::size_t{9} * 50);
};

TEST_P(SarGround, StoredSamplesWithBandsGapsAndNaNs) {
  for (const int unevenness : {0, 1}) {
    StoredSpectra source(unevenness);
    SarOptions options = grid_options({35, 20}, 0.9, {0, 10, 0});
    options.range_window = "hann";
    options.accuracy = Accuracy::reference;
    const Pixels exact = form_sar_image(source, options).pixels;
    options.accuracy = Accuracy::standard;
    expect_matches(source, options, exact);
  }
}

TEST_P(SarGround, SpectraTooLongForTheCache) {
  if (GetParam().name == "little_memory") GTEST_SKIP() << "one transform is larger than this device";
  Spectra source(20'001, -1);
  SarOptions options = grid_options({2, 9}, 1e-3, {0, 0, 0});  // about zero delay, where the profile wraps
  options.range_window = "hann";
  Pixels exact;
  for (int row = 0; row < 9; ++row) {
    for (const double x_m : {-5e-4, 5e-4})
      exact.push_back(source.defined_pixel({x_m, 0 - 1e-3 * (row - 4), 0}));
  }
  expect_matches(source, options, exact);
}

TEST_P(SarGround, EachPixelLaysItsWindowOverItsOwnDwell) {
  TestCapture capture({.pulses = 60, .samples = 40});
  capture.add_noise(1);
  const SarOptions grid = grid_options({70, 35}, 0.2);  // its top and bottom lie beyond the gate
  std::vector<Pixels> terms;
  Grid pixels;
  for (int pulse = 0; pulse < 60; ++pulse) {
    SarOptions one = grid;
    one.pulses = {pulse, pulse};
    one.accuracy = Accuracy::reference;
    SarImage image = form_sar_image(capture, one);
    terms.push_back(std::move(image.pixels));
    pixels = image.report.settings.grid;
  }
  const std::map<std::string, std::function<double(double)>> windows{
      {"rect", [](double /*share*/) { return 1; }},
      {"hann", [](double share) { return std::pow(std::sin(std::numbers::pi * share), 2); }},
      {"tukey:0.75",
       [](double share) {
         return std::pow(std::sin(std::numbers::pi / 2 * std::min(1.0, std::min(share, 1 - share) / 0.375)),
                         2);
       }},
      {"bartlett", [](double share) { return 1 - std::abs(2 * share - 1); }}};
  for (const double pulses_per_m : {0.11, 4.13}) {  // a tile spans little of a dwell, or all of it
    const auto dwell = [=](Vec3d p) {
      const int first =
          std::clamp(static_cast<int>(std::floor(12.3 + pulses_per_m * (p.x + 0.317 * p.y))), 0, 60);
      return PulseSpan{first, std::min(60 - first, p.y > 1.1 ? 31 : 36)};
    };
    capture.mutable_capture().dwell = dwell;
    for (const auto& [name, window] : windows) {
      SCOPED_TRACE(name);
      Pixels exact(pixels.pixel_count());
      for (std::int64_t i = 0; i < std::ssize(exact); ++i) {
        const PulseSpan span = dwell({pixels.x(i % 70), pixels.y(i / 70), 0});
        for (int n = 0; n < span.count; ++n)
          exact[i] += static_cast<float>(span.count == 1 ? 1 : window(1.0 * n / span.count)) *
                      terms[span.first + n][i];
      }
      SarOptions options = grid;
      options.azimuth_window = name;
      expect_matches(capture, options, exact);
    }
  }
}

// An ENVI raster of 81 x 81 cells of 2 m about the origin.
fs::path write_terrain(const Scratch& scratch, const std::function<double(double, double)>& height_m) {
  std::vector<double> cells;
  for (int row = 0; row <= 80; ++row) {
    for (int column = 0; column <= 80; ++column) cells.push_back(height_m(2.0 * column - 80, 80 - 2.0 * row));
  }
  write_file(scratch / "hill.img", {reinterpret_cast<const char*>(cells.data()), 8 * cells.size()});
  write_file(scratch / "hill.hdr",
             "ENVI\nsamples = 81\nlines = 81\nbands = 1\ndata type = 5\nmap info = {Arbitrary, 1, 1, -81, "
             "81, 2, 2, 0, North}\n");
  return scratch / "hill.img";
}

TEST_P(SarGround, ATargetOnAHillFocusesInItsPlaceFromACurvedPath) {
  const auto hill_m = [](double x, double y) { return 200 * std::exp(-(x * x + y * y) / 1e5); };
  const Vec3d target_m{22, -14, hill_m(22, -14)};
  TestCapture capture({.range_m = 3000, .pulses = 96, .samples = 1400});
  for (int i = 0; i < 96; ++i) {
    const double bearing_rad = 0.07 * (i / 95.0 - 0.5);
    capture.params.path_m[i] = {2450 * std::sin(bearing_rad), -2450 * std::cos(bearing_rad),
                                1720 + 6 * std::sin(i / 15.0)};
  }
  capture.refresh();
  capture.add_target(target_m);
  const Scratch scratch;
  constexpr double spacing_m = 0.1;
  for (const RasterSize size : {RasterSize{41, 1}, {1, 41}}) {
    const Vec3d off_m = size.rows == 1 ? Vec3d{0.23, 0, 0} : Vec3d{0, -0.23, 0};
    SarOptions options = grid_options(size, spacing_m, target_m + off_m);
    options.z_m = 0;
    const Pixels level = form_sar_image(capture, options).pixels;
    options.z_m.reset();
    options.dem = write_terrain(scratch, hill_m);
    options.run = GetParam().run;
    const Response response = measure_response(form_sar_image(capture, options).pixels, spacing_m);
    EXPECT_NEAR(response.peak_m, -0.23, spacing_m / 10);
    EXPECT_GT(response.peak, 0.9 * 96);
    for (const auto pixel : level) EXPECT_LT(std::abs(pixel), 0.01 * 96);
    std::printf("%.3f pixels from its place\n", std::abs(response.peak_m + 0.23) / spacing_m);
  }
}

TEST_P(SarGround, TerrainAndDwellsAreTheSameInStrips) {
  TestCapture capture({.pulses = 8, .samples = 600});
  capture.add_noise(1);
  capture.mutable_capture().dwell = [](Vec3d p) {
    return p.y > 20.1 ? PulseSpan{} : PulseSpan{p.y > 0.1 ? 3 : 0, 5};
  };
  const Scratch scratch;
  SarOptions options = grid_options({200, 400}, 0.2);
  options.z_m.reset();
  options.dem = write_terrain(scratch, [](double x, double y) { return 0.1 * x - 0.2 * y + std::sin(x); });
  EXPECT_GE(ser_db(form(capture, options, 1 << 20).pixels, form(capture, options).pixels), 70);
}

ON_EVERY_BACKEND(SarGround);

}  // namespace
}  // namespace echoform::test
