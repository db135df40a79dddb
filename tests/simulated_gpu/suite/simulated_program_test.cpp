// The ordinary command line, on simulated devices.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

const std::string program = SIMULATED_PROGRAM;

TEST(SimulatedProgram, FormsOnTwoSmallDevicesWhatTheCpuForms) {
  const Scratch scratch;
  TestCapture capture({.pulses = 12});
  capture.add_noise(1);
  capture.write(scratch / "in.sardata");
  const std::string form = program + " sar in.sardata --region -9,-9,9,9 --size 150x150 ";
  const Outcome outcome =
      shell(scratch.path(), "export ECHOFORM_SIMULATED_MEMORY_BYTES=100000; " + form +
                                "--device 0,1 --report r.json && " + form + "--backend cpu -o cpu.tif");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_EQ(nlohmann::json::parse(read_file(scratch / "r.json")).at("backend"), "cuda");
  EXPECT_GE(ser_db(read_raster(scratch / "in.tif").pixels, read_raster(scratch / "cpu.tif").pixels), 50);
  EXPECT_THAT(shell(scratch.path(), program + " devices").out, testing::HasSubstr("Simulated GPU"));
}

TEST(SimulatedProgram, TheJoinSaysWhyItsShardsWentDirect) {
  const Scratch scratch;
  const std::string form =
      program +
      " sar in.cphd --crs local --region=-20,-20,20,20 --size 320x320 --method factorised"
      " --backend cuda ";
  const Outcome outcome =
      shell(scratch.path(), "export ECHOFORM_SIMULATED_MEMORY_BYTES=300000; " + program +
                                " simulate sar --scene orbit --pulses 500 --samples 200 -o in.cphd && " +
                                form + "--shard 1/2 && " + form + "--shard 2/2 --report r.json");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const auto report = nlohmann::json::parse(read_file(scratch / "r.json"));
  EXPECT_EQ(report.at("method"), "direct");
  EXPECT_THAT(report.at("assumptions").get<std::vector<std::string>>(),
              testing::Contains(testing::HasSubstr("the GPU has too little free memory")).Times(1));
}

TEST(SimulatedProgram, BenchGivesAccuracyButNoSpeed) {
  const Outcome outcome = shell(".", program + " bench --json --device 0");
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  const auto results = nlohmann::json::parse(outcome.out).at("results");
  ASSERT_GE(results.size(), 3);
  for (const auto& result : results) {
    EXPECT_EQ(result.at("backend"), "cuda");
    EXPECT_TRUE(result.at("seconds").is_null());
  }
  EXPECT_GE(results.at(0).at("ser_db"), 50);
  EXPECT_TRUE(results.at(0).at("pixel_pulses_per_second").is_null());
}

}  // namespace
}  // namespace echoform::test
