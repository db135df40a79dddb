#include <gmock/gmock.h>

#include <algorithm>
#include <csignal>
#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class SarCommand : public testing::Test {
 protected:
  void SetUp() override {
    capture_.params.hints = {Region{-6, -4, 6, 4}, 41, 0, 30};
    capture_.add_target({3, 2, 0});
    capture_.write(scratch_ / "in.sardata");
  }

  Outcome run(const std::string& command) { return shell(scratch_.path(), command); }

  void expect_refused(const std::string& command, int status, const std::string& cause) {
    const auto before = scratch_.names();
    const Outcome outcome = run(command);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause)) << command;
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1) << outcome.err;
    EXPECT_EQ(scratch_.names(), before) << command;
  }

  Scratch scratch_;
  TestCapture capture_{{.pulses = 64}};
};

Vec3d brightest_m(const Raster& raster) {
  const auto at =
      std::ranges::max_element(raster.pixels, {}, [](auto p) { return std::abs(p); }) - raster.pixels.begin();
  const auto [row, column] = std::div(static_cast<int>(at), raster.columns);
  return {raster.transform[0] + (column + 0.5) * raster.transform[1],
          raster.transform[3] + (row + 0.5) * raster.transform[5]};
}

TEST_F(SarCommand, WritesAGeoTiffAndAPictureWithNoOptions) {
  const Outcome outcome = run("echoform sar in.sardata/");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(outcome.out, "");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("in.png"), Not(HasSubstr("\r"))));
  EXPECT_THAT(scratch_.names(), ElementsAre("in.png", "in.sardata", "in.tif"));
  const Raster image = read_raster(scratch_ / "in.tif");
  EXPECT_EQ(image.type, "CFloat32");
  EXPECT_EQ(image.columns, 62);
  EXPECT_NEAR(brightest_m(image).x, 3, 0.1);
  EXPECT_NEAR(brightest_m(image).y, 2, 1e-9);
  EXPECT_EQ(image.metadata.at("echoform_range_window"), "rect");
  const Raster picture = read_raster(scratch_ / "in.png");
  EXPECT_EQ(picture.pixels.at(10 * 62 + 46), 255.0F);
  EXPECT_EQ(picture.pixels.at(40 * 62UL), 0.0F);
}

TEST_F(SarCommand, EnviHoldsTheSameAsGeoTiff) {
  const std::string options =
      " --region -5,-3,5,3 --spacing 0.25 --azimuth-window taylor:4:30 --crs EPSG:32633 -q";
  ASSERT_EQ(
      run("echoform sar in.sardata -o a.tif" + options + " && echoform sar in.sardata -o b.img" + options)
          .err,
      "");
  EXPECT_THAT(scratch_.names(), ElementsAre("a.png", "a.tif", "b.hdr", "b.img", "b.png", "in.sardata"));
  const Raster tiff = read_raster(scratch_ / "a.tif");
  const Raster envi = read_raster(scratch_ / "b.img");
  EXPECT_EQ(envi.driver, "ENVI");
  EXPECT_TRUE(envi.pixels == tiff.pixels);
  EXPECT_THAT(read_file(scratch_ / "b.hdr"), Not(HasSubstr(".echoform-")));
  for (const Raster& raster : {tiff, envi}) {
    EXPECT_THAT(raster.transform, ElementsAre(-5.125, 0.25, 0, 3.125, 0, -0.25));
    EXPECT_THAT(raster.wkt, HasSubstr("33N"));
    EXPECT_EQ(raster.metadata.at("echoform_azimuth_window"), "taylor:4:30");
  }
}

TEST_F(SarCommand, ReportsSettingsCheckAndTimes) {
  ASSERT_EQ(run("echoform sar in.sardata --size 30x20 --z 0.5 --beam-limit 10 --accuracy high --backend cpu "
                "--threads 3 --memory 64M --report r.json")
                .status,
            0);
  const auto report = nlohmann::json::parse(read_file(scratch_ / "r.json"));
  EXPECT_EQ(report.at("backend"), "cpu");
  EXPECT_EQ(report.at("threads"), 3);
  EXPECT_EQ(report.at("pixel_pulses"), 30 * 20 * 64);
  EXPECT_EQ(report.at("settings").at("z_m"), 0.5);
  EXPECT_EQ(report.at("settings").at("beam_limit_deg"), 10);
  EXPECT_GE(report.at("check").at("ser_db"), 80);
  EXPECT_GT(report.at("seconds").at("backprojection"), 0);
  EXPECT_GT(report.at("seconds").at("total"), report.at("seconds").at("backprojection"));
}

TEST_F(SarCommand, NeverOverwritesUnaskedAndNeverAnInput) {
  write_file(scratch_ / "in.png", "mine");
  expect_refused("echoform sar in.sardata", 1, "in.png: already exists; use --overwrite");
  expect_refused("echoform sar in.sardata --overwrite --z 900", 1, "no pulse reaches");
  expect_refused("echoform sar in.sardata --overwrite --report in.sardata/params.cfg", 1, "is an input");
  EXPECT_EQ(read_file(scratch_ / "in.png"), "mine");
  write_file(scratch_ / "in.tif.aux.xml", "<PAMDataset/>");
  EXPECT_EQ(run("echoform sar in.sardata --overwrite && echoform sar in.sardata --overwrite").status, 0);
  EXPECT_THAT(scratch_.names(), ElementsAre("in.png", "in.sardata", "in.tif"));
  EXPECT_EQ(read_raster(scratch_ / "in.png").driver, "PNG");
  expect_refused("echoform simulate sar --overwrite -o .", 1, "is not replaced");
}

TEST_F(SarCommand, WrongUsageExitsWithTwo) {
  for (const char* option : {"--size 10", "--size 0x5", "--region 1,2,3", "--spacing -1", "--spacing 0,2",
                             "--z nan", "--beam-limit 0", "--accuracy best", "--threads 0", "--memory lots",
                             "--crs mars", "--fast", "--size 9x9 --spacing 1"}) {
    const std::string text = option;
    expect_refused("echoform sar in.sardata " + text, 2, text.substr(0, text.find(' ')));
  }
  expect_refused("echoform sar in.sardata --range-window square", 2, "use rect, hann");
  expect_refused("echoform sar in.sardata -o out.jpg", 2, ".tif");
  expect_refused("echoform sar", 2, "INPUT");
  expect_refused("echoform radar in.sardata", 2, "no command 'radar'");
  expect_refused("echoform simulate sonar -o a.bs", 2, "no command 'sonar': use one of sar, lidar;");
}

TEST_F(SarCommand, AFailedRunSaysWhyInOneLineAndLeavesNothing) {
  expect_refused("echoform sar absent.sardata", 1, "absent.sardata: No such file");
  expect_refused("echoform sar in.sardata/params.cfg", 1, "give a .sardata folder");
  expect_refused("echoform sar in.sardata -o absent/out.tif", 1, "absent/out.tif: cannot be written");
  expect_refused("echoform sar in.sardata --report absent/r.json", 1, "absent/r.json: cannot be written");
  expect_refused("echoform sar in.sardata --spacing 1e-9", 1, "too large");
  expect_refused("echoform sar in.sardata --crs EPSG:4326", 1, "cannot be put in EPSG:4326");
  expect_refused("ulimit -f 8; echoform sar in.sardata", 1, "in.tif: cannot be written");
  expect_refused("ulimit -f 8; echoform sar in.sardata -o out.img", 1, "out.img: cannot be written");
  std::string samples = read_file(scratch_ / "in.sardata/range_comp.bin");
  write_file(scratch_ / "in.sardata/range_comp.bin",
             samples.replace(samples.size() - 4, 4, "\xFF\xFF\xFF\xFF"));
  expect_refused("echoform sar in.sardata --report r.json", 1, "pulse 63 is NaN");
}

TEST_F(SarCommand, ASignalStopsItCleanly) {
  const Outcome outcome =
      run("echoform sar in.sardata --accuracy reference --size 2000x2000 & "
          "until ls .echoform-* || ! kill -0 $!; do sleep 0.02; done; kill $!; wait $!");
  EXPECT_EQ(outcome.status, 128 + SIGTERM);
  EXPECT_THAT(scratch_.names(), ElementsAre("in.sardata"));
}

TEST_F(SarCommand, ShowsProgressOnATerminal) {
  EXPECT_THAT(run("script -qec 'echoform sar in.sardata' /dev/null </dev/null").out,
              HasSubstr("forming [###"));
}

TEST_F(SarCommand, InfoDescribesTheCapture) {
  const auto info = nlohmann::json::parse(run("echoform info in.sardata --json").out);
  EXPECT_EQ(info.at("pulses"), 64);
  EXPECT_EQ(info.at("samples_per_pulse"), 128);
  EXPECT_NEAR(info.at("range_resolution_m"), 0.2498, 1e-4);
  EXPECT_EQ(info.at("settings").at("size"), nlohmann::json({62, 41}));
  EXPECT_THAT(run("echoform info in.sardata").out, HasSubstr("range-compressed"));
}

TEST_F(SarCommand, SimulatedTargetsFocusInPlaceWithTheirAmplitude) {
  for (const std::string scene : {"rail", "airborne", "orbit"}) {
    const Outcome outcome =
        run("echoform simulate sar --overwrite -o s.sardata --pulses 200 --samples 2000 --scene " + scene +
            " --target 0.12,-0.07,0,2 --target -0.5,40,0,0.001 && echoform sar s.sardata --overwrite "
            "--region 0,-0.2,0.2,0 --spacing 0.01 --range-window rect --beam-limit 90");
    ASSERT_EQ(outcome.status, 0) << outcome.err;
    const Raster image = read_raster(scratch_ / "s.tif");
    EXPECT_NEAR(brightest_m(image).x, 0.12, 1e-9) << scene;
    EXPECT_NEAR(brightest_m(image).y, -0.07, 1e-9) << scene;
    const double peak = 2 * 200 * (scene == "rail" ? 1000 : 1);
    EXPECT_NEAR(std::abs(std::complex<double>(image.pixels.at(7 * 21 + 12)) - peak), 0, 2e-3 * peak) << scene;
  }
}

}  // namespace
}  // namespace echoform::test
