// Whole runs through the public API.
#include <cmath>
#include <numbers>

#include "tests/kernels/backends.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

class SarImages : public BackendTest {
 protected:
  static SarImage form(PulseSource& source, SarOptions options, int threads = 0,
                       std::int64_t memory_bytes = 0) {
    options.run = GetParam().run;
    options.run.threads = threads;
    options.run.memory_bytes = memory_bytes;
    return form_sar_image(source, options);
  }
};

TEST_P(SarImages, PointTargetsHaveThePlaceWidthAndSidelobesOfTheory) {
  struct Theory {
    const char* window;
    double width_cells, sidelobe_db, gain;
  };
  const Vec3d target_m{2.37, -1.41, 0};  // off centre, so that a mirror or a swap fails
  for (const bool fmcw : {false, true}) {
    // A narrow band and aperture, as the theory assumes.
    const Geometry g{.fmcw = fmcw,
                     .range_m = 5000,
                     .aperture_rad = 0.015,
                     .bandwidth_hz = 150e6,
                     .pulses = 64,
                     .samples = 320};
    TestCapture capture(g);
    capture.add_target(target_m);
    const double range_cell_m =
        light_m_per_s / (2 * g.bandwidth_hz) / std::cos(g.grazing_deg * std::numbers::pi / 180);
    const double azimuth_cell_m = light_m_per_s / g.centre_hz / (2 * g.aperture_rad);
    for (const Theory& theory : {Theory{"rect", 0.8859, -13.26, 1}, {"hann", 1.4406, -31.47, 0.5}}) {
      for (const bool in_range : {true, false}) {
        SCOPED_TRACE(testing::Message()
                     << "FMCW " << fmcw << ", " << theory.window << ", in range " << in_range);
        const double cell_m = in_range ? range_cell_m : azimuth_cell_m;
        SarOptions options =
            grid_options(in_range ? RasterSize{1, 241} : RasterSize{241, 1}, cell_m / 30, target_m);
        options.range_window = options.azimuth_window = theory.window;
        const Response response = measure_response(form(capture, options).pixels, cell_m / 30);
        EXPECT_NEAR(response.peak_m, 0, cell_m / 100);
        EXPECT_NEAR(response.width_m / cell_m, theory.width_cells, 0.01 * theory.width_cells);
        EXPECT_NEAR(response.sidelobe_db, theory.sidelobe_db, 0.3);
        const double peak = g.pulses * (fmcw ? g.samples / 2.0 : 1) * theory.gain * theory.gain;
        EXPECT_NEAR(response.peak, peak, 0.005 * peak);
      }
    }
  }
}

TEST_P(SarImages, BitIdenticalForAnyThreadCount) {
  TestCapture capture({.range_m = 60, .aperture_rad = 0.4, .pulses = 40, .samples = 100});
  capture.add_noise(1);
  for (const Accuracy accuracy : {Accuracy::standard, Accuracy::high}) {
    SarOptions options = grid_options({131, 99}, 0.21);
    options.beam_limit_deg = 12;
    options.accuracy = accuracy;
    const SarImage one = form(capture, options, 1);
    for (const int threads : {2, 7}) {
      const SarImage many = form(capture, options, threads);
      EXPECT_TRUE(one.pixels == many.pixels) << threads;
      EXPECT_EQ(one.report.check.ser_db, many.report.check.ser_db);
    }
  }
}

TEST_P(SarImages, LittleMemoryFormsTheSameImageInStrips) {
  TestCapture capture({.pulses = 6, .samples = 400});
  capture.add_noise(1);
  const SarOptions options = grid_options({500, 450}, 0.2);  // 1.8 MB, and its top lies beyond the gate
  EXPECT_GE(ser_db(form(capture, options, 0, 1 << 20).pixels, form(capture, options).pixels), 70);
}

TEST_P(SarImages, AnOrdinarySceneIsFormedOnceAndItsCheckIsNearTheTruth) {
  TestCapture capture({.pulses = 100});
  capture.add_target({1, 2, 0});
  capture.add_target({-4, -3, 0}, 0.3);
  SarOptions options = grid_options({80, 60}, 0.15);
  const SarImage image = form(capture, options);
  options.accuracy = Accuracy::reference;
  EXPECT_EQ(image.report.accuracy_used, Accuracy::standard);
  EXPECT_TRUE(image.report.warnings.empty());
  EXPECT_GE(image.report.check.ser_db, 50);
  EXPECT_NEAR(image.report.check.ser_db, ser_db(image.pixels, form(capture, options).pixels), 15);
}

TEST_P(SarImages, AGridOfOnlySidelobesStillKeepsThePromise) {
  TestCapture capture({.aperture_rad = 0.03, .pulses = 400, .samples = 64});
  capture.add_target({0, 0, 0});
  SarOptions options = grid_options({20, 20}, 0.4, {25, 0, 0});
  options.azimuth_window = "blackman";
  options.accuracy = Accuracy::reference;
  const Pixels exact = form(capture, options).pixels;
  for (const auto& [accuracy, promised_db] : {std::pair{Accuracy::standard, 50}, {Accuracy::high, 80}}) {
    options.accuracy = accuracy;
    const SarImage image = form(capture, options);
    EXPECT_GE(ser_db(image.pixels, exact), promised_db);
    EXPECT_GT(image.report.accuracy_used, accuracy);
    EXPECT_FALSE(image.report.warnings.empty());
  }
}

TEST_P(SarImages, EmptyFaintAndLoudScenesRaiseNoAlarm) {
  for (const double rms : {0.0, 1e-25, 1e25}) {
    TestCapture capture({.pulses = 10});
    if (rms > 0) capture.add_noise(rms);
    const SarImage image = form(capture, grid_options({40, 40}, 0.2));
    EXPECT_GE(image.report.check.ser_db, 50) << rms;
    EXPECT_EQ(image.report.accuracy_used, Accuracy::standard);
    EXPECT_EQ(image.pixels == Pixels(1600), rms == 0);
  }
}

TEST_P(SarImages, PixelsExactlyOnTheBeamsEdgeCount) {
  TestCapture capture({.range_m = 8, .grazing_deg = 0, .aperture_rad = 1, .pulses = 8});
  capture.add_noise(1);
  SarOptions options = grid_options({65, 41}, 0.25);  // all coordinates are exact, so many pixels tie
  options.beam_limit_deg = 45;
  const SarImage image = form(capture, options);
  EXPECT_GE(ser_db(image.pixels, capture.defined_image(image.report.settings)), 50);
}

TEST_P(SarImages, AFailedReadOrACancelEndsTheRunCleanly) {
  TestCapture capture({.pulses = 600, .samples = 16});
  SarOptions options = grid_options({8, 8}, 0.1);
  options.run = GetParam().run;
  options.run.progress = [](double /*share_done*/) { throw std::logic_error("cancelled"); };
  EXPECT_THROW(form_sar_image(capture, options), std::logic_error);
  capture.mutable_capture().pulses.resize(601, capture.capture().pulses[300]);  // one more than it can read
  EXPECT_THROW(form(capture, options), std::out_of_range);
}

ON_EVERY_BACKEND(SarImages);

}  // namespace
}  // namespace echoform::test
