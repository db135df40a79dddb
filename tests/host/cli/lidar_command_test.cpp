#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class LidarCommand : public testing::Test {
 protected:
  void SetUp() override {
    succeed("echoform simulate lidar -o v.bin --truth truth.csv --pixels 24x20 --pulses 30 --noise none");
  }

  std::string succeed(const std::string& command) {
    const Outcome outcome = shell(scratch_.path(), command);
    EXPECT_EQ(outcome.status, 0) << command << "\n" << outcome.err;
    return outcome.out + outcome.err;
  }

  Scratch scratch_;
};

TEST_F(LidarCommand, RecoversTheSimulatedSceneWithAnyThreads) {
  succeed(
      "echoform lidar v.bin -o a.csv --crs local --threads 1 && echoform lidar v.bin -o b.csv --crs local "
      "--threads 5 --memory 20M");
  EXPECT_TRUE(read_file(scratch_ / "a.csv") == read_file(scratch_ / "b.csv"));
  const auto truth = positions_in(scratch_ / "truth.csv");
  const auto found = positions_in(scratch_ / "a.csv");
  ASSERT_EQ(found.size(), truth.size());
  for (std::size_t i = 0; i < truth.size(); ++i)
    ASSERT_LT(std::sqrt(dot(found[i] - truth[i], found[i] - truth[i])), 0.01) << i;
  EXPECT_NE(read_raster(scratch_ / "a.png", 1).pixels, read_raster(scratch_ / "a.png", 3).pixels);
}

TEST_F(LidarCommand, LaspyAgreesOnPointsBoundsAndCrs) {
  SKIP_WITHOUT(fs::path(ECHOFORM_TEST_PYTHON));
  succeed("echoform lidar v.bin && echoform lidar v.bin -o v.csv --overwrite");
  succeed(ECHOFORM_TEST_PYTHON " " ECHOFORM_TESTS_DIR "/host/cli/compare_with_laspy.py v.las v.csv 32632");
  succeed(
      "echoform lidar v.bin -o d.las --crs EPSG:4326 && echoform lidar v.bin -o d.csv --crs EPSG:4326 "
      "--overwrite");
  succeed(ECHOFORM_TEST_PYTHON " " ECHOFORM_TESTS_DIR "/host/cli/compare_with_laspy.py d.las d.csv 4326");
}

TEST_F(LidarCommand, ASurfaceHoldsTheHeightIntensityAndCountOfItsCells) {
  succeed(
      "echoform lidar v.bin -o s.tif --crs local --spacing 2 && echoform lidar v.bin -o p.csv --crs local && "
      "echoform lidar v.bin -o fine.img --spacing 0.08 --memory 1M && echoform lidar v.bin -o whole.tif "
      "--spacing 0.08");
  const Raster height = read_raster(scratch_ / "s.tif", 1);
  std::vector<float> highest(height.pixels.size(), NAN);
  std::vector<float> energy(highest.size());
  std::vector<float> count(highest.size());
  for (const Row& row : read_csv(scratch_ / "p.csv")) {
    const auto cell = static_cast<int>((height.transform[3] - std::stod(row.at("y"))) / 2) * height.columns +
                      static_cast<int>((std::stod(row.at("x")) - height.transform[0]) / 2);
    highest.at(cell) = std::fmax(highest.at(cell), std::stof(row.at("z")));
    energy[cell] += std::stof(row.at("energy"));
    ++count[cell];
  }
  const Raster intensity = read_raster(scratch_ / "s.tif", 2);
  const Raster counted = read_raster(scratch_ / "s.tif", 3);
  int differing = 0;  // the CSV is rounded, which can move a point over a cell's edge
  for (std::size_t i = 0; i < count.size(); ++i) {
    if (counted.pixels[i].real() != count[i]) {
      ++differing;
    } else {
      EXPECT_THAT(height.pixels[i].real(), testing::NanSensitiveFloatNear(highest[i], 1e-3F));
      EXPECT_THAT(intensity.pixels[i].real(), testing::NanSensitiveFloatNear(energy[i] / count[i], 0.01F));
    }
  }
  EXPECT_LE(differing, 8);
  EXPECT_EQ(height.metadata.at("echoform_detector"), "gaussian");
  EXPECT_TRUE(read_raster(scratch_ / "fine.img", 3).pixels == read_raster(scratch_ / "whole.tif", 3).pixels);
  EXPECT_THAT(read_raster(scratch_ / "fine.img").wkt, HasSubstr("32N"));
}

TEST_F(LidarCommand, ADamagedFileFailsCleanlyUnlessAskedToKeepGoing) {
  fs::resize_file(scratch_ / "v.bin", fs::file_size(scratch_ / "v.bin") - 10);
  for (const char* command :
       {"echoform lidar v.bin --report r.json", "echoform lidar v.bin -o s.tif", "echoform info v.bin"}) {
    const Outcome outcome = shell(scratch_.path(), command);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_THAT(outcome.err, AllOf(HasSubstr("v.bin: task 0, pulse 29, byte "), HasSubstr("the file ends")));
    EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 1);
    EXPECT_THAT(scratch_.names(), ElementsAre("truth.csv", "v.bin"));
  }
  EXPECT_THAT(succeed("echoform lidar v.bin --keep-going -q --report r.json"), HasSubstr("1 pulse was lost"));
  const auto report = nlohmann::json::parse(read_file(scratch_ / "r.json"));
  EXPECT_EQ(report.at("lost_pulses"), 1);
  EXPECT_EQ(report.at("waveforms"), 29 * 24 * 20);
}

TEST_F(LidarCommand, TakesFoldersAndNeverReplacesALasInput) {
  PacketFile{.packets = {2, expected_photons(64, {{22.5, 800}}, 9)}}.write(scratch_ / "scan/a.las");
  EXPECT_THAT(succeed("cd scan && echoform lidar a.las"), HasSubstr("a.points.las"));
  EXPECT_THAT(succeed("cp scan/a.las scan/b.las && echoform lidar scan"),
              HasSubstr("4 points from 4 waveforms"));
  for (const auto& [command, status, cause] : std::vector<std::tuple<std::string, int, std::string>>{
           {"scan/a.las -o scan/a.las --overwrite", 1, "is an input"},
           {"scan/a.las v.bin -o x.las", 1, "GPS time"},
           {"scan/a.las -o x.las --detector geiger", 1, "needs photons"},
           {"truth.csv", 1, "no lidar data"},
           {"v.bin -o x.tif --region 0,0,9,9", 1, "no point lies in the region"},
           {"v.bin v.bin", 2, "twice"},
           {"v.bin -o x.ply", 2, ".las"},
           {"v.bin --spacing 1", 2, "surface"},
           {"v.bin --efficiency 2", 2, "--efficiency"}}) {
    const Outcome outcome = shell(scratch_.path(), "echoform lidar " + command);
    EXPECT_EQ(outcome.status, status) << command;
    EXPECT_THAT(outcome.err, HasSubstr(cause));
  }
}

TEST_F(LidarCommand, InfoDescribesTheFile) {
  const auto info = nlohmann::json::parse(succeed("echoform info v.bin --json"));
  EXPECT_EQ(info.at("pulses"), 30);
  EXPECT_EQ(info.at("waveforms"), 30 * 24 * 20);
  EXPECT_EQ(info.at("crs"), "EPSG:32632");
  EXPECT_EQ(info.at("first_pulse").at("samples"), 400);
}

}  // namespace
}  // namespace echoform::test
