// A back end that sums directly, though it was asked for the factorised method, must say so.
#include "host/bench/noise_scene.hpp"
#include "host/common/backends.hpp"
#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/window.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

class DirectFallbacks : public BackendTest {
 protected:
  static std::unique_ptr<SarBackend> backend_under_test() {
    std::vector<std::string> assumptions;
    return choose_sar_backend(GetParam().run, assumptions);
  }

  // The pixels are the witness: only the direct method gives those of the direct method, bit for bit.
  static void expect_obstacle(SarJob job, TreeObstacle obstacle) {
    Pixels asked(job.surface.grid.pixel_count());
    Pixels direct(asked.size());
    job.method = Method::factorised;
    const DirectFallback fallback = backend_under_test()->form(job, asked).fallback;
    job.method = Method::direct;
    EXPECT_EQ(backend_under_test()->form(job, direct).fallback.pixels, 0);
    EXPECT_EQ(asked == direct, obstacle != TreeObstacle::none);
    EXPECT_EQ(fallback.obstacle, obstacle);
    EXPECT_EQ(fallback.pixels, asked == direct ? std::ssize(asked) : 0);
  }
};

TEST_P(DirectFallbacks, EachObstacleIsNamed) {
  expect_obstacle(NoiseScene({.pulses = 40}).job, TreeObstacle::none);
  expect_obstacle(NoiseScene({.samples = 1500, .spacing_m = 10}).job, TreeObstacle::coarse_pixels);

  NoiseScene stripmap({.pulses = 40, .dwell_share = 0.5});
  stripmap.job.dwell_taper = Window("tukey:0.3").taper();
  expect_obstacle(stripmap.job, TreeObstacle::azimuth_window);

  NoiseScene hopping({});
  for (std::size_t i = 0; i < hopping.job.pulses.size(); i += 2) hopping.job.pulses[i].start_freq_hz += 2e9;
  expect_obstacle(hopping.job, TreeObstacle::unequal_bands);
}

TEST_P(DirectFallbacks, OneThatNoPlanForesawIsReportedAndNotedIfItCostsOverTwice) {
  const NoiseScene coarse({.samples = 1500, .spacing_m = 10, .method = Method::factorised});
  const std::string name = "coarse";
  for (const auto& [time_over_direct, notes] : {std::pair{0.55, 0}, {0.45, 1}}) {
    SarReport report{.method = Method::factorised};
    form_checked(
        coarse.job, {{}, name, *backend_under_test(), {1 << 24, 2}, {}, time_over_direct},
        [](std::int64_t /*first_row*/, std::span<const std::complex<float>> /*strip*/) {}, report);
    EXPECT_EQ(report.method, Method::direct);
    EXPECT_EQ(std::ssize(report.assumptions), notes);
  }
}

ON_EVERY_BACKEND(DirectFallbacks);

}  // namespace
}  // namespace echoform::test
