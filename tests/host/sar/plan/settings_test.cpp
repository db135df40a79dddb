#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "host/sar/output/picture.hpp"
#include "host/sar/plan/settings.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

Grid grid_for(const ImageHints& hints, const SarOptions& options) {
  TestCapture capture({});
  capture.mutable_capture().hints = hints;
  std::vector<std::string> assumptions;
  return resolve_settings(capture.capture(), options, assumptions).grid;
}

TEST(Grid, CornersArePixelCentresAndRowsRunSouth) {
  const Grid grid = grid_for({Region{-3, 1, 3, 5}, 160}, {});
  EXPECT_EQ(grid.columns, 240);
  EXPECT_EQ(grid.x(0), -3);
  EXPECT_EQ(grid.y(0), 5);
  EXPECT_NEAR(grid.x(239), 3, 1e-12);
  EXPECT_NEAR(grid.y(159), 1, 1e-12);
  EXPECT_EQ(grid_for({Region{3, 5, -3, 1}}, {}).rows, 1024);
}

TEST(Grid, SpacingIsKeptExactly) {
  const Grid grid = grid_for({Region{0, 0, 1, 2}}, {.spacing_m = 0.3});
  EXPECT_EQ(grid.columns, 4);
  EXPECT_EQ(grid.rows, 8);
  EXPECT_EQ(grid.y_spacing, 0.3);
  EXPECT_NEAR(grid.y(7), 0, 1e-12);
}

TEST(Grid, WithNoRegionItHoldsTheScene) {
  TestCapture ahead({.fmcw = true, .range_m = 3, .aperture_rad = 0.3});
  TestCapture far({.range_m = 700e3, .aperture_rad = 1e-4});
  TestCapture circle({});
  for (int i = 0; i < 48; ++i)
    circle.params.path_m[i] = {819 * std::cos(0.131 * i), 819 * std::sin(0.131 * i), 574};
  circle.refresh();
  for (TestCapture* capture : {&ahead, &far, &circle}) {
    capture->add_noise(1);
    const SarImage image = form_sar_image(*capture, {.size = RasterSize{30, 30}});
    const Region region = image.report.settings.grid.region();
    EXPECT_TRUE(region.x_min < 0 && region.x_max > 0 && region.y_min < 0 && region.y_max > 0);
    EXPECT_LT(std::ranges::count(image.pixels, 0.0F), 300);
    EXPECT_THAT(image.report.assumptions, Contains(HasSubstr("no image region")));
  }
}

TEST(Grid, ThatNoPulseReachesIsAnErrorThatSaysWhereTheDataIs) {
  TestCapture capture({});
  SarOptions behind = grid_options({9, 9}, 1, {0, -1638, 0});  // at the right range, but outside the beam
  behind.beam_limit_deg = 30;
  // The last has pixels on either side of the gate, and none in it.
  for (const SarOptions& options :
       {grid_options({9, 9}, 1, {0, 500, 0}), behind, grid_options({2, 2}, 100)}) {
    EXPECT_THAT([&] { form_sar_image(capture, options); },
                ThrowsMessage<Error>(
                    AllOf(HasSubstr("no pulse reaches"), HasSubstr("987.2"), HasSubstr("try --region"))));
  }
}

TEST(Capture, ThatBreaksTheRulesIsRefused) {
  const std::vector<void (*)(Pulse&)> faults{
      [](Pulse& p) { p.tx_pos_m.z = NAN; }, [](Pulse& p) { p.freq_step_hz = 0; },
      [](Pulse& p) { p.max_path_m *= 3; }, [](Pulse& p) { p.freq_step_hz /= 2; }};
  for (const auto fault : faults) {
    TestCapture capture({.fmcw = true});
    fault(capture.mutable_capture().pulses[5]);
    EXPECT_THAT([&] { form_sar_image(capture); }, ThrowsMessage<Error>(HasSubstr("pulse 5")));
  }
}

TEST(Picture, IsInDecibelsAndAveragesPowerAcrossStrips) {
  const Grid grid{8193, 4};  // reduced three times
  Pixels image(grid.pixel_count(), 1.0F);
  image[2 * grid.columns + 4] = std::sqrt(892.0F);  // with its eight neighbours, a mean power of 100
  image.back() = 0;
  PictureMaker maker(grid, {1, 1}, 2);
  maker.add_rows(0, std::span(image).first(2 * grid.columns));
  maker.add_rows(2, std::span(image).subspan(2 * grid.columns));
  const io::Picture picture = maker.finish({-10.1, 29.9});
  ASSERT_EQ(picture.columns, 2731);
  ASSERT_EQ(picture.rows, 2);
  EXPECT_EQ(picture.values[0], 64);
  EXPECT_EQ(picture.values[1], 192);
  EXPECT_EQ(picture.values.back(), 53);  // two of three pixels: -1.76 dB
}

}  // namespace
}  // namespace echoform::test
