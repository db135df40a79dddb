#include <gmock/gmock.h>

#include <algorithm>

#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/settings.hpp"
#include "kernels/sar/cpu/cpu_backend.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

// The real CPU back end, given a job that is subtly not the one asked for.
class FaultyBackend final : public SarBackend {
 public:
  explicit FaultyBackend(std::function<void(SarJob&)> fault) : fault_(std::move(fault)) {}
  [[nodiscard]] std::string name() const override { return "faulty"; }
  [[nodiscard]] std::string device() const override { return "faulty"; }
  [[nodiscard]] double speed_over_reference() const override { return 1; }
  SarJobResult form(const SarJob& job, std::span<std::complex<float>> image) override {
    SarJob changed = job;
    fault_(changed);
    return cpu::make_sar_backend(cpu::find_target(""), 2)->form(changed, image);
  }

 private:
  std::function<void(SarJob&)> fault_;
};

SarReport form_with(const Geometry& geometry, const std::function<void(SarJob&)>& fault) {
  TestCapture capture(geometry);
  capture.add_noise(1);
  SarReport report;
  report.settings = resolve_settings(capture.capture(), grid_options({40, 40}, 0.2), report.assumptions);
  FaultyBackend backend(fault);
  form_checked(
      make_job(capture, report.settings), {Relief(), "scene", backend, {1 << 20, 2}}, [](auto, auto) {},
      report);
  return report;
}

TEST(SelfCheck, StopsEachKindOfWrongImage) {
  const std::vector<std::function<void(SarJob&)>> faults{
      [](SarJob& job) { job.surface.grid.x_first += 0.02; },
      [](SarJob& job) { job.surface.z_m += 2e-4; },
      [](SarJob& job) { std::ranges::fill(job.range_window, 1.03); },
      [](SarJob& job) { std::ranges::fill(job.range_window, 0); },
      [](SarJob& job) { job.pulses.pop_back(); },
      [](SarJob& job) { job.beam_limit_deg = 0.5; },
  };
  for (const Geometry& geometry : {Geometry{}, {.pulses = 700, .samples = 2048}}) {
    const SarReport sound = form_with(geometry, [](SarJob& /*job*/) {});
    EXPECT_GE(sound.check.ser_db, 50);
    EXPECT_EQ(sound.check.pulses, geometry.pulses);
    for (const auto& fault : faults) {
      EXPECT_THAT([&] { form_with(geometry, fault); }, ThrowsMessage<Error>(HasSubstr("self-check failed")))
          << "fault " << &fault - faults.data() << ", " << geometry.pulses << " pulses";
    }
  }
}

TEST(SelfCheck, RefusesAnImageThatOverflows) {
  TestCapture capture({});
  capture.add_noise(5e37);
  EXPECT_THAT(
      [&] {
        form_sar_image(capture, grid_options({9, 9}, 0.2));
      },
      ThrowsMessage<Error>(HasSubstr("overflows")));
}

}  // namespace
}  // namespace echoform::test
