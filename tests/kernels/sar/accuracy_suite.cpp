// The back ends' own accuracy, with no self-check in between to form a poor image again.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <numeric>
#include <random>

#include "host/common/backends.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/reference/direct_sum.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

SarJob job_for(PulseSource& source, const SarOptions& options) {
  std::vector<std::string> assumptions;
  return make_job(source, resolve_settings(source.capture(), options, assumptions));
}

Pixels form(SarBackend& backend, const SarJob& job) {
  Pixels image(job.surface.grid.pixel_count(), {NAN, NAN});
  backend.form(job, image);
  return image;
}

class SarAccuracy : public BackendTest {
 protected:
  static std::unique_ptr<SarBackend> backend() {
    std::vector<std::string> assumptions;
    return choose_sar_backend(GetParam().run, assumptions);
  }

  static void expect_matches(SarJob job, const Pixels& exact) {
    const double standard_db = ser_db(form(*backend(), job), exact);
    job.accuracy = Accuracy::high;
    const double high_db = ser_db(form(*backend(), job), exact);
    EXPECT_GE(standard_db, 50);
    EXPECT_GE(high_db, 80);
    std::printf("SER %.1f dB standard, %.1f dB high\n", standard_db, high_db);
  }

  static void expect_accurate(const SarJob& job) {
    expect_matches(job, form(*reference::make_sar_backend(2), job));
  }

  // Noise fills the band to its edges and every pixel with signal, so no error can hide.
  static void expect_accurate(const Geometry& geometry, const SarOptions& options) {
    TestCapture capture(geometry);
    capture.add_noise(1);
    expect_accurate(job_for(capture, options));
  }

  static void expect_matches_exact_file(const std::string& name) {
    SKIP_WITHOUT(shared_data("sardata"));
    const auto source = open_radar(shared_data("sardata/" + name + ".sardata"));
    expect_matches(job_for(*source, {}), read_raster(shared_data("sardata/" + name + ".exact.tif")).pixels);
  }
};

TEST_P(SarAccuracy, RealAirborneFile) { expect_matches_exact_file("gotcha"); }

TEST_P(SarAccuracy, RailFile) { expect_matches_exact_file("rail"); }

TEST_P(SarAccuracy, FromHalfAMetreToOrbit) {
  for (const double range_m : {0.5, 3.0, 40.0, 500.0, 10e3, 800e3}) {
    for (const bool fmcw : {false, true}) {
      SCOPED_TRACE(testing::Message() << range_m << " m, FMCW " << fmcw);
      const bool near = range_m < 10;
      // From orbit, a wide aperture would carry the grid out of the range gate.
      const double aperture_rad = range_m < 100e3 ? 0.3 : std::sqrt(100 / range_m);
      expect_accurate({.fmcw = fmcw,
                       .range_m = range_m,
                       .aperture_rad = aperture_rad,
                       .centre_hz = near ? 80e9 : 9.6e9,
                       .bandwidth_hz = near ? 20e9 : 600e6,
                       .wobble_m = range_m * 1e-4,
                       .pulses = 20},
                      grid_options({70, 67}, near ? 0.004 : 0.17));
    }
  }
}

TEST_P(SarAccuracy, PixelsFromFarFinerToFarCoarserThanTheResolution) {
  for (const double range_m : {300.0, 20e3, 800e3}) {
    for (const double spacing_m : {1e-4, 0.02, 0.3, 0.7, 2.0, 9.0, 60.0}) {
      SCOPED_TRACE(testing::Message() << range_m << " m, pixels of " << spacing_m << " m");
      expect_accurate({.range_m = range_m, .pulses = 8, .samples = 1500}, grid_options({37, 34}, spacing_m));
    }
  }
}

TEST_P(SarAccuracy, SizesThatAreNoMultipleOfATile) {
  for (const RasterSize size : {RasterSize{1, 1}, {1, 70}, {131, 1}, {3, 5}, {33, 31}, {64, 64}, {65, 97}}) {
    SCOPED_TRACE(testing::Message() << size.columns << " x " << size.rows);
    expect_accurate({.pulses = 9, .samples = 127}, grid_options(size, 0.2));
  }
}

TEST_P(SarAccuracy, OnePulseAndMorePulsesThanABlock) {
  expect_accurate({.pulses = 1}, grid_options({20, 20}, 0.2));
  expect_accurate({.pulses = 1100, .samples = 32}, grid_options({12, 9}, 0.2));
}

TEST_P(SarAccuracy, TheShortestPulses) {
  for (const int samples : {2, 3, 5}) {
    expect_accurate({.aperture_rad = 0.001, .samples = samples}, grid_options({9, 40}, 0.03));
    expect_accurate({.fmcw = true, .aperture_rad = 0.001, .samples = samples}, grid_options({9, 40}, 0.03));
  }
}

TEST_P(SarAccuracy, FastRampsWhoseResidualVideoPhaseWidensTheBand) {
  for (const double bandwidth_hz : {200e6, -200e6}) {
    expect_accurate(
        {.fmcw = true, .range_m = 5000, .bandwidth_hz = bandwidth_hz, .ramp_s = 1e-6, .pulses = 12},
        grid_options({40, 100}, 0.6));
  }
}

TEST_P(SarAccuracy, EdgesOfBeamAndGateCrossTheGrid) {
  for (const double beam_deg : {3.0, 30.0, 90.0, 135.0}) {
    SCOPED_TRACE(beam_deg);
    SarOptions options = grid_options({101, 150}, 0.19, {0.3, -6, 0});
    options.beam_limit_deg = beam_deg;
    expect_accurate({.range_m = 12, .aperture_rad = 1, .wobble_m = 0.1, .pulses = 10, .samples = 64},
                    options);
  }
  SarOptions far = grid_options({150, 90}, 0.2);
  far.beam_limit_deg = 0.001;
  expect_accurate({.range_m = 800e3, .aperture_rad = 3e-5, .pulses = 10, .samples = 64}, far);
}

TEST_P(SarAccuracy, AntennaOnAPixel) {
  TestCapture capture(
      {.fmcw = true, .range_m = 1, .grazing_deg = 0, .aperture_rad = 0, .bandwidth_hz = 4e9, .pulses = 3});
  capture.add_noise(1);
  expect_accurate(job_for(capture, grid_options({33, 65}, 0.03125)));
  expect_accurate(job_for(capture, grid_options({1, 1}, 1, {0, -1, 0})));
}

TEST_P(SarAccuracy, PixelsOnHillsAndCliffs) {
  for (const double range_m : {200.0, 700e3}) {
    TestCapture capture({.range_m = range_m, .pulses = 12, .samples = 400});
    capture.add_noise(1);
    SarJob job = job_for(capture, grid_options({75, 70}, 0.15));
    std::vector<Vec3d> points_m;
    for (std::int64_t i = 0; i < job.surface.grid.pixel_count(); ++i) {
      const Vec3d p = job.surface.position_m(i % 75, i / 75);
      points_m.push_back(
          {0.8 * p.x + 0.6 * p.y, 0.8 * p.y - 0.6 * p.x, std::sin(p.x / 2) + (p.y > 3 ? 25 : 0)});
    }
    job.surface.points_m = points_m.data();
    expect_accurate(job);
  }
}

// Tiles whose phase is too large for a float, and whose pixels are nearly a column's part plus a row's.
TEST_P(SarAccuracy, WideTilesOnGroundFromLevelToRough) {
  for (const auto& [range_m, spacing_m] : {std::pair{9e3, 0.25}, {700e3, 0.25}, {700e3, 3.0}}) {
    TestCapture capture({.range_m = range_m, .aperture_rad = 0.002, .pulses = 5, .samples = 1200});
    capture.add_noise(1);
    for (const double rough_m : {0.0, 0.002, 0.02, 1.0}) {
      SCOPED_TRACE(testing::Message() << range_m << " m, pixels of " << spacing_m << " m, " << rough_m);
      SarJob job = job_for(capture, grid_options({45, 38}, spacing_m));
      std::vector<Vec3d> points_m;
      for (std::int64_t i = 0; i < job.surface.grid.pixel_count(); ++i) {
        const Vec3d p = job.surface.position_m(i % 45, i / 45);
        points_m.push_back(
            {0.8 * p.x + 0.6 * p.y, 0.8 * p.y - 0.6 * p.x, 0.1 * p.x + rough_m * std::sin(p.x * p.y)});
      }
      job.surface.points_m = points_m.data();
      expect_accurate(job);
    }
  }
}

TEST_P(SarAccuracy, BandsTooNarrowForAFastSineToSpanABin) {
  for (const double bandwidth_hz : {16e6, 25e6}) {
    expect_accurate({.range_m = 50e3, .aperture_rad = 0.002, .bandwidth_hz = bandwidth_hz, .pulses = 6},
                    grid_options({40, 40}, 0.4));
  }
}

// The dwells are long beside their change across a tile, as a real stripmap's are.
TEST_P(SarAccuracy, LongDwellsOnFineAndCoarsePixelsWithATower) {
  TestCapture capture({.range_m = 40e3, .aperture_rad = 0.004, .pulses = 170, .samples = 400});
  capture.add_noise(1);
  for (const auto& [spacing_m, window] : {std::pair{0.2, "taylor"}, {0.2, "tukey:0.3"}, {2.0, "hann"}}) {
    SCOPED_TRACE(window);
    SarJob job = job_for(capture, grid_options({40, 12}, spacing_m));
    std::vector<Vec3d> points_m;
    std::vector<PulseSpan> dwells;
    for (int i = 0; i < 40 * 12; ++i) {
      points_m.push_back(job.surface.position_m(i % 40, i / 40) + Vec3d{0, 0, i == 77 ? 60.0 : 0});
      dwells.push_back({3 + i % 40 / 5, 150 + i / 200});
    }
    job.surface.points_m = points_m.data();
    job.surface.dwells = dwells.data();
    job.dwell_taper = Window(window).taper();
    expect_accurate(job);
  }
}

TEST_P(SarAccuracy, PulsesThatAllDifferAndTwoAntennas) {
  for (const auto& [range_m, baseline_m] : {std::pair{770e3, 40.0}, {2000.0, 3.0}, {2000.0, 900.0}}) {
    SCOPED_TRACE(baseline_m);
    TestCapture capture({.range_m = range_m, .aperture_rad = 0.01, .pulses = 12});
    capture.add_noise(1);
    double n = 0;
    for (Pulse& pulse : capture.mutable_capture().pulses) {
      pulse.rx_pos_m.x += baseline_m;
      pulse.ref_path_m = length(pulse.tx_pos_m) + length(pulse.rx_pos_m) + std::sin(++n);
      pulse.start_freq_hz *= 1 + 0.01 * n;
      pulse.freq_step_hz *= 1 - 0.01 * n;
      pulse.min_path_m = -12;
      pulse.max_path_m = 9 + n;
      pulse.gain = 1 / n;
    }
    expect_accurate(job_for(capture, grid_options({70, 100}, 0.2)));
  }
}

TEST_P(SarAccuracy, RandomGeometry) {
  std::mt19937 random(11);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  const auto decades = [&](double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
  };
  for (int trial = 0; trial < 40; ++trial) {
    SCOPED_TRACE(trial);
    Geometry geometry{.fmcw = trial % 2 == 0,
                      .range_m = decades(0.5, 8e5),
                      .grazing_deg = uniform(0, 85),
                      .centre_hz = decades(1e8, 2e11),
                      .pulses = 6,
                      .samples = static_cast<int>(decades(16, 600))};
    geometry.bandwidth_hz = geometry.centre_hz * decades(0.005, 1);
    const double cell_m = light_m_per_s / (2 * geometry.bandwidth_hz);
    geometry.aperture_rad = std::min(1.0, std::sqrt(geometry.samples * cell_m / geometry.range_m));
    TestCapture capture(geometry);
    capture.add_noise(1);
    // Turn the whole path, so that the radar looks from any side.
    const double heading_rad = uniform(0, 2 * std::numbers::pi);
    for (Vec3d& p : capture.params.path_m) {
      p = {p.x * std::cos(heading_rad) - p.y * std::sin(heading_rad),
           p.x * std::sin(heading_rad) + p.y * std::cos(heading_rad), p.z};
    }
    capture.params.inverted_phase_correction = trial % 3 == 0;
    capture.refresh();
    const RasterSize size{2 * static_cast<int>(uniform(1, 40)) + 1, 2 * static_cast<int>(uniform(1, 40)) + 1};
    expect_accurate(job_for(capture, grid_options(size, cell_m * decades(0.05, 8))));
  }
}

TEST_P(SarAccuracy, StatisticsDescribeTheImage) {
  TestCapture capture({.pulses = 8});
  capture.add_target({2.1, -3.3, 0});
  SarOptions options = grid_options({90, 170}, 0.3);  // beyond the gate, so that some pixels are zero
  const SarJob job = job_for(capture, options);
  Pixels image(job.surface.grid.pixel_count());
  const ImageStatistics statistics = backend()->form(job, image).statistics;

  double energy = 0;
  std::int64_t zeros = 0;
  std::int64_t above_one = 0;
  for (const std::complex<double> pixel : image) {
    energy += std::norm(pixel);
    zeros += pixel == 0.0 ? 1 : 0;
    above_one += std::norm(pixel) >= 1 ? 1 : 0;
  }
  const auto peak =
      std::ranges::max_element(image, {}, [](std::complex<double> pixel) { return std::norm(pixel); });
  const auto& counts = statistics.level_counts;
  EXPECT_NEAR(statistics.energy, energy, 1e-9 * energy);
  EXPECT_EQ(statistics.peak_index, peak - image.begin());
  EXPECT_GT(zeros, 0);
  EXPECT_EQ(counts[0], zeros);
  EXPECT_EQ(std::accumulate(counts.begin() + level_of_unit_power, counts.end(), std::int64_t{0}), above_one);
  EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), std::int64_t{0}), std::ssize(image));
}

ON_EVERY_BACKEND(SarAccuracy);

}  // namespace
}  // namespace echoform::test
