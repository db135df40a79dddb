#include <cmath>
#include <numbers>
#include <random>

#include "tests/kernels/backends.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

double entropy_of(const Pixels& pixels) {
  double total = 0;
  double sum = 0;
  for (const std::complex<double> pixel : pixels) {
    total += std::norm(pixel);
    sum += pixel == 0.0 ? 0 : std::norm(pixel) * std::log(std::norm(pixel));
  }
  return std::log(total) - sum / total;
}

class Autofocus : public BackendTest {
 protected:
  // The error has no mean and no slope. Returns how near to the clean image the result is, in dB.
  static double expect_refocused(TestCapture& capture, SarOptions options, double jitter_rad,
                                 std::int64_t memory_bytes = 0) {
    options.run = GetParam().run;
    options.run.memory_bytes = memory_bytes;
    const Pixels clean = form_sar_image(capture, options).pixels;
    std::vector<Pulse>& pulses = capture.mutable_capture().pulses;
    std::mt19937 random(5);
    std::normal_distribution<double> normal(0, 1);
    std::vector<double> errors_rad(pulses.size());
    double mean_rad = 0;
    for (std::size_t i = 0; i < pulses.size() / 2; ++i) {
      const double along = static_cast<double>(i) / static_cast<double>(pulses.size());
      errors_rad[i] = errors_rad[pulses.size() - 1 - i] =
          2.5 * std::cos(4 * std::numbers::pi * along) + jitter_rad * normal(random);
      mean_rad += 2 * errors_rad[i] / static_cast<double>(pulses.size());
    }
    for (std::size_t i = 0; i < pulses.size(); ++i)
      pulses[i].phase_turns += (errors_rad[i] - mean_rad) / (2 * std::numbers::pi);
    EXPECT_LT(ser_db(form_sar_image(capture, options).pixels, clean), 3);

    options.autofocus = true;
    const SarImage image = form_sar_image(capture, options);

    const SarAutofocus focus = image.report.autofocus.value_or(SarAutofocus{});
    EXPECT_TRUE(focus.applied);
    EXPECT_GE(focus.before.entropy - entropy_of(image.pixels),
              0.95 * (focus.before.entropy - entropy_of(clean)));
    options.run.threads = 3;
    EXPECT_TRUE(form_sar_image(capture, options).pixels == image.pixels);
    return ser_db(image.pixels, clean);
  }
};

TEST_P(Autofocus, FindsDriftAndJitter) {
  TestCapture capture({.wobble_m = 0.3, .pulses = 150, .samples = 64});
  for (const Vec3d target_m : {Vec3d{1.3, 2.1, 0}, {-3.2, -1.4, 0}, {2.9, -3.6, 0}})
    capture.add_target(target_m);
  EXPECT_GT(expect_refocused(capture, grid_options({60, 50}, 0.2), 0.6), 15);
}

TEST_P(Autofocus, TakesPulsesInGroupsWhereMemoryIsShort) {
  TestCapture capture({.fmcw = true, .pulses = 300, .samples = 128});
  for (const Vec3d target_m : {Vec3d{1.3, 2.1, 0}, {-3.2, -1.4, 0}}) capture.add_target(target_m);
  EXPECT_GT(expect_refocused(capture, grid_options({60, 50}, 0.2), 0, 8 << 20), 15);
}

TEST_P(Autofocus, JoinsPatchesThatEachSeeOnlySomePulses) {
  for (const bool by_dwell : {false, true}) {
    SCOPED_TRACE(by_dwell);
    TestCapture capture({.range_m = 60, .aperture_rad = 0.2, .pulses = 160, .samples = 48});
    for (int i = -3; i <= 3; ++i) capture.add_target({1.9 * i, 1.1 * (i % 3), 0});
    SarOptions options = grid_options({200, 36}, 0.066);
    options.region->y_min = -2.6;
    options.region->y_max = 2.6;
    options.beam_limit_deg = by_dwell ? 180 : 4.5;
    if (by_dwell)
      capture.mutable_capture().dwell = [](Vec3d p) {
        return PulseSpan{static_cast<int>(std::floor(13.3 * p.x)) + 30, 100};
      };
    // Each target sees a part of the aperture, whose own slope cannot be told. So only sharpness can be asked
    // for.
    expect_refocused(capture, options, 0.3);
  }
}

ON_EVERY_BACKEND(Autofocus);

}  // namespace
}  // namespace echoform::test
