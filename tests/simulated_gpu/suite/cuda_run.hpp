#pragma once

#include <gmock/gmock.h>

#include "tests/simulated_gpu/control.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {

using simulated_gpu::configure;
using simulated_gpu::counters;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class CudaRun : public testing::Test {
 protected:
  void SetUp() override {
    configure({});
    capture_.add_noise(1);
    write_file(scratch_ / "a.bin",
               CubeFile{.pulses = {5, expected_photons(90, {{20, 300}, {45, 200}, {70, 100}})}}.bytes());
  }
  void TearDown() override { EXPECT_EQ(counters().live_resources, 0); }

  SarImage form(Backend backend, const std::vector<int>& devices = {}) {
    options_.run = {.backend = backend, .devices = devices};
    return form_sar_image(capture_, options_);
  }

  /// 30 returns, into a.csv.
  LidarReport detect(Backend backend) {
    return process_lidar({scratch_ / "a.bin"}, scratch_ / "a.csv",
                         {.crs = "local", .run = {.backend = backend, .overwrite = true}});
  }

  Scratch scratch_;
  TestCapture capture_{{.pulses = 10, .samples = 100}};
  SarOptions options_ = grid_options({40, 100}, 0.2);
};

}  // namespace echoform::test
