// A device that faults, or is silently wrong.
#include <nlohmann/json.hpp>

#include "tests/simulated_gpu/suite/cuda_run.hpp"

namespace echoform::test {
namespace {

int launch_named(const std::string& name) {
  int number = 0;
  for (const simulated_gpu::Work& work : counters().trace) {
    if (work.blocks > 0 && (++number, work.name == name)) return number;
  }
  throw std::logic_error("no launch is named " + name);
}

TEST_F(CudaRun, AfterAFaultAtAnyLaunchAutoGoesOnWithTheCpu) {
  const Pixels exact = form(Backend::cpu).pixels;
  form(Backend::cuda);
  for (int launch = counters().launches; launch > 0; --launch) {
    configure({.faulting_launch = launch});
    const SarImage image = form(Backend::automatic);
    EXPECT_GE(ser_db(image.pixels, exact), 50) << launch;
    EXPECT_THAT(image.report.warnings, ElementsAre(HasSubstr("the CPU took over"))) << launch;
    EXPECT_EQ(image.report.backend, "cpu");
    configure({.faulting_launch = launch});
    EXPECT_THAT(
        [&] {
          form(Backend::cuda, {0, 1});
        },
        ThrowsMessage<Error>(testing::ContainsRegex("IllegalAddress|cuFFT")));
  }
  EXPECT_THAT(form(Backend::automatic).report.assumptions, Contains(HasSubstr("IllegalAddress")));
}

TEST_F(CudaRun, AFaultInALaterStripLosesNoRow) {
  options_ = grid_options({400, 500}, 0.04);
  options_.run = {.backend = Backend::cpu, .memory_bytes = 1 << 20};
  const Pixels exact = form_sar_image(capture_, options_).pixels;
  options_.run.backend = Backend::automatic;
  configure({.faulting_launch = 6});
  const SarImage image = form_sar_image(capture_, options_);
  EXPECT_EQ(image.pixels, exact);
  EXPECT_THAT(image.report.warnings, ElementsAre(HasSubstr("the CPU took over")));
}

TEST_F(CudaRun, AWrongOrNonFiniteImageIsBlamedOnTheDevice) {
  const Pixels exact = form(Backend::cpu).pixels;
  configure({.tracing = true});
  form(Backend::cuda);
  for (const auto& [launch, cause] :
       {std::pair{launch_named("backprojecting a flat grid"), "self-check failed"},
        {launch_named("fitting range bins"), "the samples are sound"}}) {
    configure({.skipped_launch = launch});
    const SarImage image = form(Backend::automatic);
    EXPECT_EQ(image.pixels, exact);
    EXPECT_THAT(image.report.warnings, ElementsAre(HasSubstr(cause)));
    configure({.skipped_launch = launch});
    EXPECT_THAT([&] { form(Backend::cuda); }, ThrowsMessage<Error>(HasSubstr(cause)));
  }
  configure({});
  capture_.add_noise(5e37);
  EXPECT_THAT([&] { form(Backend::automatic); }, ThrowsMessage<Error>(HasSubstr("the samples are so large")));
}

TEST_F(CudaRun, LidarGoesOnWithTheCpuToo) {
  for (const int launch : {1, 2}) {
    configure({.faulting_launch = launch});
    const LidarReport report = detect(Backend::automatic);
    EXPECT_EQ(report.points, 30);
    EXPECT_THAT(report.warnings, ElementsAre(HasSubstr("the CPU took over")));
    configure({.faulting_launch = launch});
    EXPECT_THAT([&] { detect(Backend::cuda); }, ThrowsMessage<Error>(HasSubstr("IllegalAddress")));
  }
}

class FaultyProgram : public testing::Test {
 protected:
  FaultyProgram() {
    TestCapture capture({.pulses = 6});
    capture.add_noise(1);
    fs::create_directory(scratch_ / "in");
    for (const char* name : {"a", "b", "c", "d"})
      capture.write(scratch_ / "in" / (std::string(name) + ".sardata"));
    write_file(scratch_ / "in/e.bin", CubeFile{.pulses = {2, expected_photons(90, {{20, 300}})}}.bytes());
  }

  // Each process takes the next of `faults` as its faulting launch.
  Outcome run(const std::string& faults, const std::string& words,
              const std::string& cards = "ECHOFORM_SIMULATED_DEVICES=1") {
    write_file(scratch_ / "faults", faults);
    return shell(scratch_.path(), cards + " ECHOFORM_SIMULATED_FAULTS=faults " SIMULATED_PROGRAM " " + words);
  }

  int jobs_done_on(const std::string& device) {
    int count = 0;
    for (const auto& file : fs::recursive_directory_iterator(scratch_ / "out/.echoform-batch")) {
      if (file.path().extension() != ".job") continue;
      const auto record = nlohmann::json::parse(read_file(file));
      count +=
          record.value("status", "") == "done" && record.value("device", "").find(device) != std::string::npos
              ? 1
              : 0;
    }
    return count;
  }

  Scratch scratch_;
  const std::string batch_ = "batch in -o out --size 20x20 --crs local";
};

TEST_F(FaultyProgram, ABatchRetriesInANewProcessAndEndsWithEveryJobDone) {
  for (const std::string words : {"", " --redo --backend cuda"}) {
    const Outcome outcome = run("14", batch_ + words);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_THAT(outcome.err, HasSubstr("in a new process"));
    EXPECT_THAT(outcome.err, HasSubstr("5 done, 0 failed, 0 up to date"));
    EXPECT_EQ(jobs_done_on("Simulated GPU"), 5);
  }
}

TEST_F(FaultyProgram, ABatchOnADeviceThatAlwaysFaultsStillEnds) {
  const std::string always = "1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1";
  EXPECT_EQ(run(always, batch_ + " --backend cuda").status, 1);
  fs::remove_all(scratch_ / "out");
  const Outcome outcome = run(always, batch_);
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("5 done, 0 failed"));
  EXPECT_EQ(jobs_done_on("Simulated GPU"), 0);
}

TEST_F(FaultyProgram, ABatchLeavesOutTheBrokenCardOfTwo) {
  const Outcome outcome = run("", batch_, "ECHOFORM_SIMULATED_BROKEN_DEVICE=0");
  EXPECT_THAT(outcome.err, HasSubstr("GPU 0 fails its check"));
  EXPECT_THAT(outcome.err, HasSubstr("5 done, 0 failed"));
  EXPECT_EQ(jobs_done_on("Simulated GPU (device 1)"), 5);
}

TEST_F(FaultyProgram, TheCheckOfDevicesNamesWhatFailed) {
  const Outcome outcome = run("9", "devices --check --json");
  EXPECT_EQ(outcome.status, 1);
  const auto checks = nlohmann::json::parse(outcome.out).at("cuda").at("devices").at(0).at("checks");
  EXPECT_EQ(checks.front().at("passed"), true);
  EXPECT_THAT(checks.back().at("problem").get<std::string>(), HasSubstr("IllegalAddress"));
}

}  // namespace
}  // namespace echoform::test
