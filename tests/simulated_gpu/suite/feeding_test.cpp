// How samples reach the devices, and pixels come back.
#include <atomic>

#include "host/bench/noise_scene.hpp"
#include "host/common/backends.hpp"
#include "tests/simulated_gpu/suite/cuda_run.hpp"

namespace echoform::test {
namespace {

using simulated_gpu::Work;
using simulated_gpu::WorkKind;

Pixels form_on(const std::vector<int>& devices, const SarJob& job) {
  Pixels image(job.surface.grid.pixel_count());
  std::vector<std::string> notes;
  choose_sar_backend({.backend = Backend::cuda, .devices = devices}, notes)->form(job, image);
  return image;
}

TEST_F(CudaRun, UploadsRunAheadInNamedStages) {
  TestCapture many({.pulses = 600, .samples = 16});
  EXPECT_EQ(form_sar_image(many, grid_options({8, 8}, 0.1)).report.backend, "cuda");
  EXPECT_EQ(counters().most_uploads_queued, 3);
  EXPECT_THAT(counters().ranges, testing::IsSupersetOf({"read", "range compression", "backprojection"}));
}

TEST_F(CudaRun, TwoDevicesReadWhatOneDoes) {
  for (const Method method : {Method::direct, Method::factorised}) {
    NoiseScene scene({.pulses = 300, .samples = 64, .size = {32, 96}, .method = method});
    scene.job.scratch_bytes = 20'000;  // so that the ring holds only a tenth of the pulses
    std::atomic<std::size_t> read_bytes = 0;
    scene.job.read = [&, read = scene.job.read](std::int64_t first, std::span<std::byte> samples) {
      read_bytes += samples.size();
      read(first, samples);
    };
    const Pixels alone = form_on({0}, scene.job);
    EXPECT_EQ(read_bytes.exchange(0), 300 * 64 * 8);
    EXPECT_GE(ser_db(form_on({0, 1}, scene.job), alone), 55);
    EXPECT_EQ(read_bytes, 300 * 64 * 8);
  }
}

TEST_F(CudaRun, SamplesCrossTheBusAsTheyAreStored) {
  configure({.tracing = true});
  form_on({0}, NoiseScene({.pulses = 10, .samples = 100, .coding = SampleCoding::int8}).job);
  std::int64_t bytes = 0;
  for (const Work& work : counters().trace)
    bytes += work.kind == WorkKind::upload && work.pinned ? work.bytes : 0;
  EXPECT_EQ(bytes, 10 * 100 * 2);
}

TEST_F(CudaRun, UploadComputeAndDownloadAreInFlightTogether) {
  TestCapture capture({.pulses = 4, .samples = 200});
  capture.add_noise(1);
  options_ = grid_options({400, 400}, 0.05);
  options_.run = {.backend = Backend::cuda, .memory_bytes = 1 << 20};
  configure({.tracing = true, .slow_download = true});
  form_sar_image(capture, options_);
  const std::vector<Work> trace = counters().trace;
  const auto three_at = [&](const Work& moment) {
    std::map<WorkKind, const void*> streams;
    for (const Work& work : trace) {
      if ((work.pinned || work.kind == WorkKind::kernel) && work.queued <= moment.queued &&
          moment.queued < work.done)
        streams[work.kind] = work.stream;
    }
    return streams.size() == 3 &&
           std::set{streams[WorkKind::upload], streams[WorkKind::kernel], streams[WorkKind::download]}
                   .size() == 3;
  };
  EXPECT_TRUE(std::ranges::any_of(trace, three_at));
}

TEST_F(CudaRun, NoThreadSpinsWhileAKernelRuns) {
  form(Backend::cuda);
  form_on({0}, NoiseScene({.pulses = 200, .samples = 64, .on_map = true, .method = Method::factorised}).job);
  detect(Backend::cuda);
  EXPECT_EQ(counters().spinning_waits, 0);
}

}  // namespace
}  // namespace echoform::test
