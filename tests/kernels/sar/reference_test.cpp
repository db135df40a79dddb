#include <gtest/gtest.h>

#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

// The reference works on general pulses. This ties it, and the reader's conversion, to the format's formulas.
TEST(Reference, EqualsSardatasOwnDefinition) {
  for (const Geometry& geometry :
       {Geometry{.range_m = 9000, .aperture_rad = 0.002, .pulses = 5, .samples = 32},
        {.range_m = 20, .aperture_rad = 0.5, .pulses = 5, .samples = 33},
        {.fmcw = true, .range_m = 2, .aperture_rad = 1, .pulses = 5, .samples = 40},
        {.fmcw = true, .range_m = 900, .bandwidth_hz = -6e8, .ramp_s = 1e-6, .pulses = 5, .samples = 41}}) {
    for (const bool inverted : {false, true}) {
      TestCapture capture(geometry);
      capture.params.inverted_phase_correction = inverted;
      capture.refresh();
      capture.add_noise(1);
      SarOptions options = grid_options({15, 21}, 0.47, {0.1, 0.2, 0.3});
      options.beam_limit_deg = 15;
      options.accuracy = Accuracy::reference;
      const SarImage image = form_sar_image(capture, options);
      EXPECT_GE(ser_db(image.pixels, capture.defined_image(image.report.settings)), 130)
          << geometry.range_m << " m, inverted " << inverted;
    }
  }
}

}  // namespace
}  // namespace echoform::test
