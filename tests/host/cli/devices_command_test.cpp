#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

// Hides any card, so that these tests mean the same on every machine.
const std::string without_gpu = "CUDA_VISIBLE_DEVICES= echoform ";

TEST(Devices, TheProgramLinksNoCudaLibrary) {
  const Outcome outcome = shell(".", "ldd \"$(command -v echoform)\"");
  EXPECT_THAT(outcome.out, testing::HasSubstr("libgdal"));
  EXPECT_THAT(outcome.out, testing::Not(testing::ContainsRegex("libcuda|libcufft|libnv")));
}

TEST(Devices, WithoutAGpuEveryCommandGivesTheSameReason) {
  const Scratch scratch;
  TestCapture({}).write(scratch / "in.sardata");
  const auto devices = nlohmann::json::parse(shell(".", without_gpu + "devices --json").out);
  const std::string reason = devices.at("cuda").at("problem");
  ASSERT_NE(reason, "");
  EXPECT_EQ(devices.at("default_backend"), "cpu");
  EXPECT_THAT(shell(".", without_gpu + "devices").out, testing::HasSubstr(reason));
  for (const std::string command : {"sar in.sardata --backend cuda", "sar in.sardata --device 0,1",
                                    "bench --backend cuda", "devices --check"}) {
    const Outcome refused = shell(scratch.path(), without_gpu + command);
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, testing::HasSubstr(reason));
  }
  const Outcome formed = shell(scratch.path(), without_gpu + "sar in.sardata --size 9x9");
  EXPECT_EQ(formed.status, 0);
  EXPECT_THAT(formed.err, testing::HasSubstr("using the CPU: " + reason));
}

TEST(Bench, GivesAccuracyBesideEachSpeed) {
  const Outcome outcome = shell(".", without_gpu + "bench --quick --json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  std::vector<std::string> scenes;
  const auto report = nlohmann::json::parse(outcome.out);
  for (const auto& result : report.at("results")) {
    if (result.at("command") != "sar") continue;
    scenes.push_back(result.at("scene"));
    EXPECT_GE(result.at("ser_db"), 50);
    EXPECT_LT(result.at("ser_db"), 90);  // or it would not be the fast path that was measured
    EXPECT_DOUBLE_EQ(result.at("pixel_pulses_per_second").get<double>() *
                         result.at("seconds").at("backprojection").get<double>(),
                     result.at("pixel_pulses").get<double>());
  }
  EXPECT_THAT(scenes, testing::ElementsAre("rail", "airborne", "orbit", "satellite"));
}

}  // namespace
}  // namespace echoform::test
