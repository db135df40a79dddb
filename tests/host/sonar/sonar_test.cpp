#include "echoform/sonar.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <cstdio>

#include "host/common/json.hpp"
#include "host/sonar/info.hpp"
#include "tests/support/bytes.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"
#include "tests/support/sonar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Sonar : public testing::Test {
 protected:
  fs::path run(const fs::path& input, const std::string& output) {
    report_ = process_sonar({scratch_ / input}, scratch_ / output, options_);
    return scratch_ / output;
  }

  Scratch scratch_;
  SonarOptions options_{.run = {.overwrite = true}};
  SonarReport report_;
};

TEST_F(Sonar, SharedFilesHaveTheirCountsSumsAndSoundings) {
  SKIP_WITHOUT(shared_data("bs"));
  const Json files = Json::parse(read_file(shared_data("bs/expected.json"))).at("files");
  ASSERT_EQ(files.size(), 14);
  double worst_m = 0;
  for (const auto& [name, wanted] : files.items()) {
    SCOPED_TRACE(name);
    const fs::path path = shared_data("bs") / name;
    const Json info = describe_sonar(path);
    EXPECT_EQ(info.at("pings"), wanted.at("ping_count"));
    EXPECT_EQ(info.at("log"), wanted.at("log"));
    EXPECT_EQ(info.at("bathymetry").at("samples"), wanted.at("bty_samples"));
    EXPECT_EQ(info.at("sidescan").at("samples"), wanted.at("ss_samples"));
    EXPECT_EQ(info.at("sidescan").at("valid"), wanted.at("valid_ss_samples"));
    EXPECT_EQ(info.at("sidescan").at("valid_sum"), wanted.at("valid_ss_sum"));
    const auto found = read_csv(run(path, "s.csv"));
    const auto soundings = read_csv(shared_data("bs/expected") / (path.stem().string() + ".soundings.csv"));
    ASSERT_EQ(found.size(), soundings.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      for (const char* key : {"ping", "side", "index"}) ASSERT_EQ(found[i].at(key), soundings[i].at(key));
      const auto off = [&](const char* key) {
        return std::stod(found[i].at(key)) - std::stod(soundings[i].at(key));
      };
      worst_m = std::max(worst_m, std::hypot(111e3 * off("lon"), 111e3 * off("lat"), off("depth")));
    }
  }
  std::printf("within %.4f m\n", worst_m);
  EXPECT_LT(worst_m, 0.01);
}

TEST_F(Sonar, TheBrightPatchIsInItsPlaceOnTheMosaic) {
  SKIP_WITHOUT(shared_data("bs"));
  options_.product = SonarProduct::sidescan;
  options_.crs = "EPSG:4326";
  for (const char* name : {"survey_xz.bs", "survey_xyz_abi.bs", "survey_slant.bs"}) {
    const Raster mosaic = read_raster(run(shared_data("bs") / name, "m.tif"));
    Vec3d sum;
    for (int i = 0; i < std::ssize(mosaic.pixels); ++i) {
      const double value = mosaic.pixels[i].real();
      ASSERT_FALSE(value > 1000.5) << "what should be left out is 5000 or more";
      const auto [row, column] = std::div(i, mosaic.columns);
      if (value > 200) sum = sum + (value - 105) * Vec3d{column + 0.5, row + 0.5, 1};
    }
    const double east_m = (mosaic.transform[0] + mosaic.transform[1] * sum.x / sum.z + 158.5) * 103970;
    const double north_m = (mosaic.transform[3] + mosaic.transform[5] * sum.y / sum.z - 21) * 110717;
    std::printf("%s: %.1f m from the patch's centre\n", name, std::hypot(east_m - 170, north_m + 60));
    EXPECT_LT(std::hypot(east_m - 170, north_m + 60), 10) << name;
  }
}

TEST_F(Sonar, CellsInFeetSpanTheStepBetweenPings) {
  write_file(scratch_ / "a.bs", eastward_pings(8, 1));  // 365 feet apart
  options_.product = SonarProduct::sidescan;
  options_.crs = "EPSG:4420";
  EXPECT_EQ(read_raster(run("a.bs", "m.tif")).transform[1], 500);
}

TEST_F(Sonar, SidesFlagsAndTheDateLine) {
  write_file(scratch_ / "a.bs", eastward_pings(2));
  const auto rows = read_csv(run("a.bs", "s.csv"));
  ASSERT_EQ(rows.size(), 4);
  EXPECT_EQ(rows[3].at("side") + " " + rows[3].at("depth"), "stbd 401.0000");
  EXPECT_NEAR(std::stod(rows[3].at("lat")), -100 / 110574.27, 1e-8);
  EXPECT_NEAR(std::stod(rows[3].at("lon")), -179.9995 + 10 / 111319.49, 1e-8);

  options_.crs = "EPSG:4326";
  options_.surface.spacing = 0.001;
  const Raster depth = read_raster(run("a.bs", "b.img"));
  ASSERT_EQ(depth.columns, 2);
  EXPECT_THAT(depth.pixels, testing::ElementsAre(400.0F, 400.0F, 401.0F, 401.0F));
  options_.product = SonarProduct::sidescan;
  options_.surface.spacing = 0.00005;
  const Raster mosaic = read_raster(run("a.bs", "m.tif"));
  EXPECT_EQ(report_.points, 4);  // the first is in the nadir mask, and the last flagged
  EXPECT_EQ(mosaic.pixels.back(), 3.0F);
  EXPECT_NEAR(mosaic.transform[0], 179.99955, 1e-9);
}

TEST_F(Sonar, CutAtAnyByteItIsRefusedOrKeepsItsWholePings) {
  const std::string whole = eastward_pings(2);
  const std::size_t second = 28 + (whole.size() - 28) / 2;
  for (std::size_t size = 4; size < whole.size(); ++size) {
    write_file(scratch_ / "a.bs", whole.substr(0, size));
    if (size == 28 || size == second) {
      EXPECT_THAT(describe_sonar(scratch_ / "a.bs").at("warnings").dump(), HasSubstr("the header counts 2"));
    } else {
      ASSERT_THAT([&] { run("a.bs", "s.csv"); },
                  ThrowsMessage<Error>(AllOf(HasSubstr("a.bs: "), HasSubstr("the file ends at byte"))));
    }
  }
  EXPECT_THAT(scratch_.names(), testing::ElementsAre("a.bs"));
  options_.keep_going = true;
  EXPECT_EQ(read_csv(run("a.bs", "s.csv")).size(), 2);
  EXPECT_EQ(report_.lost_pings, 1);
  write_file(scratch_ / "a.bs", std::string(whole).replace(28 + 168, 1, "\x7F"));
  EXPECT_THAT([&] { run("a.bs", "s.csv"); },
              ThrowsMessage<Error>(HasSubstr("ping 0, byte 28: its count of soundings")));
}

TEST_F(Sonar, TheCommandJoinsFiles) {
  write_file(scratch_ / "survey/a.bs", eastward_pings(2));
  write_file(scratch_ / "survey/b.bs", eastward_pings(3));
  const Outcome outcome =
      shell(scratch_.path(), "echoform sonar survey && echoform sonar survey --product sidescan --overwrite");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("10 valid samples from 5 pings"), HasSubstr("EPSG:32660")));
  EXPECT_THAT(scratch_.names(), testing::ElementsAre("survey", "survey.las", "survey.png", "survey.tif"));
  EXPECT_EQ(shell(scratch_.path(), "echoform sonar survey --product sidescan -o a.csv").status, 2);
}

}  // namespace
}  // namespace echoform::test
