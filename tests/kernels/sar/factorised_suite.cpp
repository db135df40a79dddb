// The factorised method against the float64 sum, with no self-check in between. Echoes are white noise unless
// a test says otherwise, so that every pulse and every bin counts.
#include <cmath>
#include <cstdio>
#include <random>

#include "host/common/backends.hpp"
#include "host/sar/plan/backend_job.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/factorised/tree_walk.hpp"
#include "kernels/sar/ground_map.hpp"
#include "kernels/sar/reference/direct_sum.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

// On a path that may be changed, by the share of it that is behind.
class Noise : public TestCapture {
 public:
  explicit Noise(const Geometry& geometry, const std::function<Vec3d(double, Vec3d)>& path = {})
      : TestCapture(geometry) {
    add_noise(1);
    for (int i = 0; path && i < geometry.pulses; ++i)
      params.path_m[i] = path(static_cast<double>(i) / geometry.pulses, params.path_m[i]);
    refresh();
  }
};

GroundMap askew_map(const SarJob& job) {
  const auto field = [&](const auto& function) {
    return fit_field(job.surface.grid.region(), function, 1e-9).field;
  };
  return {field([](double x, double y) {
            return Vec3d{0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x, 0};
          }),
          field([](double, double) {
            return Vec3d{0, 0, 1};
          })};
}

struct FourierLeafFinder final : tree::TreeEngine {
  void load(const tree::LineBlock& /*block*/) override {}
  void start(const tree::TreePlan& /*plan*/) override {}
  void branch(const tree::BranchBatch& /*batch*/) override {}
  void add_leaves(const tree::BranchBatch& /*batch*/) override {}
  void add_fourier_leaves(const tree::BranchBatch& batch) override {
    if (size.columns == 0) size = {batch.branches[0].window.columns, batch.branches[0].window.rows};
  }

  RasterSize size;
};

class Factorised : public BackendTest {
 protected:
  static SarJob job_of(PulseSource& source, const SarOptions& options) {
    std::vector<std::string> assumptions;
    SarJob job = make_job(source, resolve_settings(source.capture(), options, assumptions));
    job.method = Method::factorised;
    return job;
  }

  static Pixels form(const SarJob& job, int threads = 2) {
    std::vector<std::string> assumptions;
    RunOptions run = GetParam().run;
    run.threads = threads;
    Pixels image(job.surface.grid.pixel_count(), {NAN, NAN});
    choose_sar_backend(run, assumptions)->form(job, image);
    return image;
  }

  static Pixels exact_image(const SarJob& job) {
    Pixels image(job.surface.grid.pixel_count());
    reference::make_sar_backend(2)->form(job, image);
    return image;
  }

  // The most levels that fold pulses, in any region.
  static int folded_levels(const SarJob& job) {
    const auto tree = tree::TreeJob::of(job, 2);
    if (!tree) return 0;
    const tree::LineBlock block = tree->block(0, std::ssize(job.pulses));
    std::ptrdiff_t most = 0;
    for (const PixelWindow& region : tree::choose_regions(*tree, block)) {
      most = std::max(most, std::ranges::count_if(tree::plan_tree(*tree, block, region).levels,
                                                  [](const auto& level) { return level.folding.taps > 0; }));
    }
    return static_cast<int>(most);
  }

  static RasterSize first_fourier_leaf(const SarJob& job) {
    FourierLeafFinder finder;
    tree::walk_tree(tree::TreeJob::of(job, 2).value(), {std::ssize(job.pulses), 1 << 20, 1 << 22}, finder);
    return finder.size;
  }

  // The error of the pixels along the edges of the leaves, over that of the others.
  static double seam_db(const Pixels& image, const Pixels& exact, std::int64_t columns, int side = 32) {
    std::array<double, 2> error{};
    std::array<double, 2> count{};
    for (std::int64_t i = 0; i < std::ssize(image); ++i) {
      const bool edge = (i % columns + 1) % side < 2 || (i / columns + 1) % side < 2;
      error[edge] += std::norm(image[i] - exact[i]);
      ++count[edge];
    }
    return 10 * std::log10(error[1] / count[1] / (error[0] / count[0]));
  }

  // `levels` proves that it was a tree that gave the standard image.
  static void expect_accurate(SarJob job, int levels, const Pixels& given = {}) {
    const Pixels exact = given.empty() ? exact_image(job) : given;
    EXPECT_GE(folded_levels(job), levels);
    for (const Accuracy accuracy : {Accuracy::standard, Accuracy::high}) {
      job.accuracy = accuracy;
      const Pixels image = form(job);
      const double seam = seam_db(image, exact, job.surface.grid.columns);
      std::printf("%d levels: %.1f dB, seams %+.1f dB\n", folded_levels(job), ser_db(image, exact), seam);
      EXPECT_GE(ser_db(image, exact), promised_ser_db(accuracy));
      EXPECT_LT(seam, 6);
    }
  }

  static void expect_matches_exact_file(const std::string& name) {
    SKIP_WITHOUT(shared_data("sardata"));
    const auto source = open_radar(shared_data("sardata/" + name + ".sardata"));
    expect_accurate(job_of(*source, {}), name == "gotcha" ? 1 : 0,
                    read_raster(shared_data("sardata/" + name + ".exact.tif")).pixels);
  }
};

TEST_P(Factorised, RealAirborneFile) { expect_matches_exact_file("gotcha"); }

TEST_P(Factorised, RailFile) { expect_matches_exact_file("rail"); }

TEST_P(Factorised, ThreeLevelsAndRaggedTiles) {
  Noise capture({.range_m = 20e3, .aperture_rad = 0.02, .wobble_m = 1, .pulses = 900});
  expect_accurate(job_of(capture, grid_options({531, 37}, 0.1)), 3);
}

// The grid is askew. Its last column of tiles is too narrow for FFTs, so one image has both kinds of leaf.
TEST_P(Factorised, FourierLeavesOfEitherSizeAndRamp) {
  for (const auto& [geometry, size, side] :
       {std::tuple{Geometry{.range_m = 100e3, .aperture_rad = 0.01, .pulses = 300, .samples = 360},
                   RasterSize{530, 21}, 512},
        {{.range_m = 6e3, .aperture_rad = 0.04, .pulses = 300, .samples = 100}, {140, 90}, 128},
        {{.fmcw = true,
        .range_m = 9e3,
        .aperture_rad = 0.02,
        .bandwidth_hz = -150e6,
        .pulses = 200,
        .samples = 200},
         {100, 70},
         128}}) {
    Noise capture(geometry);
    SarJob job = job_of(capture, grid_options(size, 0.12));
    const GroundMap map = askew_map(job);
    job.surface.map = &map;
    EXPECT_EQ(first_fourier_leaf(job).columns, std::min<std::int64_t>(side, size.columns));
    const Pixels exact = exact_image(job);
    const Pixels image = form(job, 1);
    std::printf("%.1f dB, seams %+.1f dB\n", ser_db(image, exact), seam_db(image, exact, size.columns, side));
    EXPECT_GE(ser_db(image, exact), 60);
    EXPECT_LT(seam_db(image, exact, size.columns, side), 6);
    job.host_threads = 5;
    EXPECT_EQ(form(job, 5), image);
  }
}

TEST_P(Factorised, NoFourierLeavesWhereTheyWouldBlur) {
  Noise capture({.range_m = 600, .aperture_rad = 0.04, .wobble_m = 1, .pulses = 300});
  const SarJob job = job_of(capture, grid_options({128, 128}, 0.12));
  EXPECT_GE(folded_levels(job), 2);
  EXPECT_EQ(first_fourier_leaf(job).columns, 0);
}

TEST_P(Factorised, ARailOfEitherRamp) {
  for (const double bandwidth_hz : {20e9, -20e9}) {
    Noise capture({.fmcw = true,
                   .range_m = 2.5,
                   .aperture_rad = 0.5,
                   .centre_hz = 80e9,
                   .bandwidth_hz = bandwidth_hz,
                   .wobble_m = 0.01,
                   .pulses = 400,
                   .samples = 200});
    expect_accurate(job_of(capture, grid_options({130, 70}, 0.002)), 1);
  }
}

TEST_P(Factorised, ACircle) {
  Noise capture({.centre_hz = 1e9, .bandwidth_hz = 300e6, .pulses = 1200, .samples = 48},
                [](double u, Vec3d p) {
                  return Vec3d{p.y * std::sin(two_pi * u), p.y * std::cos(two_pi * u), p.z};
                });
  expect_accurate(job_of(capture, grid_options({100, 70}, 0.06)), 1);
}

TEST_P(Factorised, ADroneThatSwaysJittersAndHovers) {
  std::mt19937 random(3);
  std::normal_distribution<double> jitter_m(0, 0.002);
  Noise capture({.range_m = 150, .pulses = 1000}, [&](double u, Vec3d p) {
    const double along = u < 0.4 ? u : std::max(u - 0.2, 0.4);
    return Vec3d{15 * (along - 0.4) + jitter_m(random), p.y + 0.4 * std::sin(11 * u) + jitter_m(random),
                 p.z + 0.2 * std::cos(17 * u) + jitter_m(random)};
  });
  expect_accurate(job_of(capture, grid_options({100, 70}, 0.08)), 1);
}

// Each pulse has its own band and reference, as in a vendor's file, and two antennas.
TEST_P(Factorised, ADwellOf22SecondsWithGaps) {
  constexpr double orbit_m = 6371e3 + 530e3;
  Noise capture({.range_m = 700e3, .bandwidth_hz = 1.2e9, .pulses = 900}, [](double u, Vec3d) {
    const double seconds = 22 * (u + 0.02 * std::sin(7 * u) - 0.5);
    const double turn_rad = 7600 * seconds / orbit_m;
    return Vec3d{orbit_m * std::sin(turn_rad), -450e3, orbit_m * std::cos(turn_rad) - 6371e3};
  });
  int n = 0;
  for (Pulse& pulse : capture.mutable_capture().pulses) {
    pulse.rx_pos_m.x += 35;
    pulse.ref_path_m = length(pulse.tx_pos_m) + length(pulse.rx_pos_m);
    pulse.start_freq_hz *= 1 + 0.005 * std::sin(0.004 * ++n);
    pulse.freq_step_hz *= 1 + 2e-5 * n;
    pulse.min_path_m = -12;
    pulse.max_path_m = 12;
    if (n % 37 == 0 || (n > 300 && n < 360) || (n > 700 && n < 704)) pulse.gain = 0;
  }
  expect_accurate(job_of(capture, grid_options({140, 70}, 0.05)), 2);
}

TEST_P(Factorised, EdgesOfBeamAndGateCrossTheGrid) {
  Noise capture({.range_m = 300, .aperture_rad = 0.14, .wobble_m = 0.1, .pulses = 900, .samples = 48});
  SarOptions options = grid_options({170, 100}, 0.14);
  options.beam_limit_deg = 2.5;
  expect_accurate(job_of(capture, options), 1);
}

TEST_P(Factorised, AStripmapWithAndWithoutAWindow) {
  Noise capture({.range_m = 2000, .aperture_rad = 0.05, .pulses = 1000, .samples = 64});
  SarJob job = job_of(capture, grid_options({200, 40}, 0.2));
  std::vector<PulseSpan> dwells;
  for (int i = 0; i < 200 * 40; ++i) {
    const int first = std::max(i % 200 * 2 - 30 + i / 1000, 0);  // cut short at the start
    dwells.push_back({first, i % 200 * 2 + 560 + i / 500 - first});
  }
  job.surface.dwells = dwells.data();
  for (const auto& [window, levels] : {std::pair{"rect", 1}, {"taylor", 1}, {"hann", 1}, {"tukey:0.3", 0}}) {
    SCOPED_TRACE(window);
    job.dwell_taper = Window(window).taper();
    expect_accurate(job, levels);
  }
}

TEST_P(Factorised, RoughHillsOf150MetresWithATower) {
  Noise capture({.range_m = 9e3,
                 .aperture_rad = 0.004,
                 .bandwidth_hz = 60e6,
                 .wobble_m = 0.1,
                 .pulses = 500,
                 .samples = 200});
  SarJob job = job_of(capture, grid_options({150, 70}, 2));
  const GroundMap map = askew_map(job);
  std::mt19937 random(5);
  std::vector<double> heights_m(std::size_t{150} * 70);
  for (int i = 0; i < 150 * 70; ++i) {
    const int row = i / 150;
    heights_m[i] = 75 * std::sin(i % 150 / 35.0) * std::cos(row / 40.0) +
                   std::uniform_real_distribution(-3.0, 3.0)(random) + (i == 5000 ? 60 : 0);
  }
  job.surface.map = &map;
  job.surface.heights_m = heights_m.data();
  expect_accurate(job, 1);
}

// Here the promise is the whole run's, which may form the image again.
TEST_P(Factorised, ATargetJustOutsideAnd40DecibelsAboveAll) {
  for (const Vec3d outside_m : {Vec3d{14, 0.3, 0}, Vec3d{-26.1, 1, 0}, Vec3d{1, 5, 0}}) {
    TestCapture capture({.range_m = 5000, .aperture_rad = 0.04, .pulses = 500});
    capture.add_target({2, -1, 0});
    capture.add_target({-9, 2, 0});
    capture.add_target(outside_m, 100);
    SarOptions options = grid_options({130, 40}, 0.2);
    options.range_window = options.azimuth_window = "hann";
    const Pixels exact = exact_image(job_of(capture, options));
    options.run = GetParam().run;
    options.method = Method::factorised;
    for (const Accuracy accuracy : {Accuracy::standard, Accuracy::high}) {
      options.accuracy = accuracy;
      const SarImage image = form_sar_image(capture, options);
      std::printf("%.1f dB, %s at %s\n", ser_db(image.pixels, exact), method_name(image.report.method).data(),
                  accuracy_name(image.report.accuracy_used).data());
      EXPECT_GE(ser_db(image.pixels, exact), promised_ser_db(accuracy));
    }
  }
}

TEST_P(Factorised, GeometriesThatGainNothing) {
  Noise few({.pulses = 5});
  expect_accurate(job_of(few, grid_options({40, 70}, 0.2)), 0);
  Noise on_a_pixel(
      {.fmcw = true, .range_m = 1, .grazing_deg = 0, .aperture_rad = 0.5, .bandwidth_hz = 4e9, .pulses = 61});
  expect_accurate(job_of(on_a_pixel, grid_options({33, 65}, 0.03125)), 0);
  Noise still({.aperture_rad = 0, .pulses = 70, .samples = 5});
  expect_accurate(job_of(still, grid_options({40, 40}, 0.03)), 1);
  Noise coarse({.range_m = 20e3, .pulses = 8, .samples = 1500});
  expect_accurate(job_of(coarse, grid_options({37, 34}, 9)), 0);
}

TEST_P(Factorised, SeveralBlocksAndAnyNumberOfThreads) {
  Noise capture({.range_m = 3000, .aperture_rad = 0.03, .pulses = 600});
  SarJob job = job_of(capture, grid_options({140, 40}, 0.1));
  job.tree_bytes = 2'000'000;
  const Pixels image = form(job, 1);
  EXPECT_GE(ser_db(image, exact_image(job)), 50);
  job.host_threads = 5;
  EXPECT_EQ(form(job, 5), image);
}

ON_EVERY_BACKEND(Factorised);

}  // namespace
}  // namespace echoform::test
