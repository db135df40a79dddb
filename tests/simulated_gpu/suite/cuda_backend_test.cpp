// What only the CUDA back end does, and only a simulated device can be made to show.
#include <regex>
#include <thread>

#include "host/bench/device_check.hpp"
#include "host/bench/noise_scene.hpp"
#include "host/common/backends.hpp"
#include "tests/simulated_gpu/suite/cuda_run.hpp"

namespace echoform::test {
namespace {

TEST_F(CudaRun, AnyOneAllocationCanFail) {
  const Pixels exact = form(Backend::cpu).pixels;
  EXPECT_EQ(form(Backend::automatic).report.backend, "cuda");
  const int allocations = counters().allocations;
  ASSERT_GT(allocations, 20);
  // The first is the trial plan that decides whether the device is usable at all.
  for (int failing = 2; failing <= allocations; ++failing) {
    configure({.failing_allocation = failing});
    EXPECT_GE(ser_db(form(Backend::cuda).pixels, exact), 50) << failing;
    EXPECT_EQ(counters().failed_allocations, 1);
  }
}

TEST_F(CudaRun, LidarSurvivesAnyOneFailedAllocation) {
  const auto run = [&] {
    detect(Backend::cuda);
    return read_file(scratch_ / "a.csv");
  };
  const std::string whole = run();
  EXPECT_EQ(read_csv(scratch_ / "a.csv").size(), 30);
  const int allocations = counters().allocations;
  for (int failing = 1; failing <= allocations; ++failing) {
    configure({.failing_allocation = failing});
    EXPECT_EQ(run(), whole) << failing;
    EXPECT_EQ(counters().failed_allocations, 1);
  }
}

TEST_F(CudaRun, BlocksAreSizedFromFreeMemory) {
  options_ = grid_options({300, 200}, 0.1);  // 480 kB
  configure({.memory_bytes = 200'000});
  EXPECT_GE(ser_db(form(Backend::cuda).pixels, form(Backend::cpu).pixels), 50);
  EXPECT_EQ(counters().failed_allocations, 0);
  configure({.memory_bytes = 5000});
  EXPECT_THAT([&] { form(Backend::cuda); }, ThrowsMessage<Error>(HasSubstr("even for one pulse")));
}

TEST_F(CudaRun, ADeviceTooSmallForATreeReportsTheDirectMethod) {
  TestCapture capture({.range_m = 20e3, .aperture_rad = 0.01, .pulses = 1500, .samples = 64});
  capture.add_noise(1);
  SarOptions options = grid_options({128, 96}, 0.1);
  options.method = Method::factorised;
  options.run = {.backend = Backend::cuda, .devices = {0, 1}};
  const SarImage roomy = form_sar_image(capture, options);
  EXPECT_EQ(roomy.report.method, Method::factorised);
  EXPECT_THAT(counters().ranges, Contains("branches"));
  EXPECT_THAT(roomy.report.assumptions, testing::Not(Contains(HasSubstr("direct method"))));

  configure({.memory_bytes = 300'000});
  const SarImage cramped = form_sar_image(capture, options);
  EXPECT_EQ(cramped.report.method, Method::direct);
  EXPECT_THAT(counters().ranges, testing::Not(Contains("branches")));
  EXPECT_EQ(cramped.report.assumptions, roomy.report.assumptions);  // a tree gains little on so few pixels
  EXPECT_GE(ser_db(cramped.pixels, roomy.pixels), 55);
}

TEST_F(CudaRun, SeveralDevicesShareTheImage) {
  const Pixels alone = form(Backend::cuda, {1}).pixels;
  EXPECT_THAT(counters().devices_launched_on, ElementsAre(1));
  EXPECT_GE(ser_db(form(Backend::automatic, {0, 1}).pixels, alone), 70);
  EXPECT_THAT(counters().devices_launched_on, ElementsAre(0, 1));
  EXPECT_THAT([&] { form(Backend::automatic, {0, 2}); }, ThrowsMessage<Error>(HasSubstr("no device 2")));
  EXPECT_THROW(form(Backend::cuda, {0, 0}), UsageError);
  EXPECT_THROW(form(Backend::cpu, {0}), UsageError);
}

TEST_F(CudaRun, OnlyTheChosenDeviceIsStarted) {
  options_.run = {.backend = Backend::cuda, .devices = {1}, .memory_bytes = 1 << 20};
  options_.size = {400, 400};  // in strips, which other threads fetch
  std::thread([&] { form_sar_image(capture_, options_); }).join();
  EXPECT_THAT(counters().devices_started, ElementsAre(1));
}

TEST_F(CudaRun, AnIntegratedDeviceKeepsWithinTheRunsMemory) {
  options_ = grid_options({300, 300}, 0.05);  // 720 kB
  options_.run = {.backend = Backend::cuda, .memory_bytes = 1 << 20};
  form_sar_image(capture_, options_);
  EXPECT_GT(counters().most_device_bytes, 1 << 19);
  configure({.integrated = true});
  form_sar_image(capture_, options_);
  EXPECT_LT(counters().most_device_bytes, 1 << 19);
}

TEST_F(CudaRun, LidarNeedsNoFft) {
  configure({.has_fft = false});
  EXPECT_EQ(detect(Backend::automatic).backend, "cuda");
  EXPECT_EQ(form(Backend::automatic).report.backend, "cpu");
}

TEST_F(CudaRun, OnlyTheTileOfATowerLeavesTheStagedKernel) {
  configure({.tracing = true});
  const NoiseScene scene({.range_m = 700e3, .size = {192, 96}, .on_map = true, .tower_m = 60});
  Pixels image(scene.job.surface.grid.pixel_count());
  std::vector<std::string> notes;
  choose_sar_backend({.backend = Backend::cuda}, notes)->form(scene.job, image);
  std::map<std::string, std::int64_t> tiles;
  for (const simulated_gpu::Work& work : counters().trace) {
    if (work.name.starts_with("backprojecting")) tiles[work.name] += work.blocks;
  }
  EXPECT_THAT(tiles, ElementsAre(testing::Pair("backprojecting a curved grid", 8),
                                 testing::Pair("backprojecting deep tiles", 2)));
}

TEST_F(CudaRun, TheCheckOfADeviceRunsEveryKernel) {
  for (const auto& [name, ser_db, problem] : check_device(0)) EXPECT_EQ(problem, "") << name;
  const std::regex launch(R"re(launch\w*(?:<\w+>)?\((?:[^";]*\? )?"([^"]+)"(?: : "([^"]+)")?)re");
  int names = 0;
  for (const auto& file : fs::recursive_directory_iterator(KERNELS_FOLDER)) {
    const std::string text = file.path().extension() == ".cu" ? read_file(file) : "";
    for (std::sregex_iterator found(text.begin(), text.end(), launch), end; found != end; ++found, ++names) {
      EXPECT_THAT(counters().ranges, Contains((*found)[1]));
      if ((*found)[2].matched) {
        EXPECT_THAT(counters().ranges, Contains((*found)[2]));
      }
    }
  }
  EXPECT_GT(names, 25);
  EXPECT_GE(counters().kernels.size(), 40);  // with each variant of a template
}

TEST_F(CudaRun, ALargeImageTakesSeveralShortLaunches) {
  options_ = grid_options({1100, 520}, 0.01);  // 306 flat tiles, on one multiprocessor
  EXPECT_GE(ser_db(form(Backend::cuda).pixels, form(Backend::cpu).pixels), 50);
  EXPECT_EQ(counters().most_blocks_in_a_launch, 256);
}

TEST_F(CudaRun, AutoFallsBackAndSaysWhyWhereCudaIsAnError) {
  const std::vector<std::pair<simulated_gpu::Settings, const char*>> cases{
      {{.driver_version = 0}, "no NVIDIA driver"},
      {{.driver_version = 12040}, "is for CUDA 12"},
      {{.devices = 0}, "sees no GPU"},
      {{.compute_capability = 61}, "older than Turing"},
      {{.has_kernel_image = false}, "NoKernelImage"},
      {{.devices = 1, .failing_allocation = 1}, "cuFFT"}};
  for (const auto& [settings, cause] : cases) {
    configure(settings);
    const SarReport report = form(Backend::automatic).report;
    EXPECT_EQ(report.backend, "cpu");
    EXPECT_THAT(report.assumptions, Contains(HasSubstr(cause)));
    configure(settings);
    EXPECT_THAT([&] { form(Backend::cuda); }, ThrowsMessage<Error>(HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace echoform::test
