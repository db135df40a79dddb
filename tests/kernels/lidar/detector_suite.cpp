// The detector against theory.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "host/common/backends.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

using Samples = std::vector<double>;
using Found = std::vector<std::vector<LidarPoint>>;

// The least standard deviation of any unbiased estimate of the centre, from Poisson's Fisher information.
double cramer_rao_samples(double photons, double background) {
  const Samples mean = expected_photons(60, {{30.25, photons}}, background + 1e-12);
  const Samples moved = expected_photons(60, {{30.251, photons}}, background + 1e-12);
  double information = 0;
  for (int k = 0; k < 60; ++k) information += std::pow((moved[k] - mean[k]) / 0.001, 2) / mean[k];
  return 1 / std::sqrt(information);
}

class LidarDetector : public BackendTest {
 protected:
  // Sample k is at k ns.
  Found detect(const std::vector<Samples>& waveforms, const RunOptions& run = GetParam().run) {
    WaveformBlock block;
    for (const Samples& samples : waveforms) {
      Waveform& waveform = block.waveforms.emplace_back(like_);
      waveform.first_sample = std::ssize(block.samples);
      waveform.sample_count = static_cast<int>(samples.size());
      waveform.serial = waveform.shot.pulse = std::ssize(block.waveforms) - 1;
      block.samples.insert(block.samples.end(), samples.begin(), samples.end());
    }
    std::vector<std::string> assumptions;
    std::vector<LidarPoint> points;
    choose_lidar_backend(run, assumptions)
        ->make_worker(1)
        ->detect(block, DetectorSettings::from(options_), points);
    Found found(waveforms.size());
    for (const LidarPoint& point : points) found.at(point.shot.pulse).push_back(point);
    return found;
  }

  // Each has the returns, moved by its own fraction of a sample.
  std::vector<Samples> noisy(int count, const std::vector<Pulselet>& returns, double background,
                             int length = 120) {
    std::vector<Samples> waveforms;
    for (int i = 0; i < count; ++i) {
      std::vector<Pulselet> moved = returns;
      for (Pulselet& pulse : moved) pulse.centre += shift(i);
      waveforms.push_back(with_shot_noise(expected_photons(length, moved, background), random_));
    }
    return waveforms;
  }

  static double shift(std::size_t i) { return static_cast<double>(i % 10) / 10; }
  static int trials() { return GetParam().simulated ? 300 : 5000; }

  void expect_returns(const Samples& samples, const std::vector<Pulselet>& truth, double tolerance) {
    const std::vector<LidarPoint> points = detect({samples})[0];
    ASSERT_EQ(points.size(), truth.size());
    for (std::size_t i = 0; i < truth.size(); ++i) {
      EXPECT_NEAR(points[i].time_ns, truth[i].centre, tolerance);
      EXPECT_NEAR(points[i].energy, truth[i].energy, tolerance * truth[i].energy);
      EXPECT_NEAR(points[i].width_ns, truth[i].fwhm, tolerance * truth[i].fwhm);
      EXPECT_EQ(points[i].return_number, i + 1);
      EXPECT_EQ(points[i].return_count, truth.size());
    }
  }

  Waveform like_{.origin = {1, 2, 3}, .step = {0, 0.5, -1}, .sample_ns = 1, .pulse_fwhm_ns = 4};
  DetectorOptions options_;
  std::mt19937 random_{5};
};

TEST_P(LidarDetector, MeasuresNoiseFreeReturnsExactly) {
  for (const std::vector<Pulselet>& truth : std::vector<std::vector<Pulselet>>{
           {},
           {{40.3, 25}},
           {{40.3, 1e9}},
           {{40.3, 150, 6.2}},  // as wide as two that are one FWHM apart
           {{40.3, 900, 15}},
           {{40.3, 50}, {44.3, 50}},
           {{40.3, 600}, {44.3, 200}},
           {{40.3, 3000}, {46.1, 200}},
           {{40.3, 400}, {44.3, 400}, {48.3, 400}},
           {{30.1, 500, 9}, {42.7, 800}, {90.5, 60}},
           {{10, 300}, {19, 200}, {28, 400}, {37, 300}, {46, 200}, {70, 500}}}) {
    for (const float passive : {0.0F, 0.2F}) {
      SCOPED_TRACE(testing::Message()
                   << truth.size() << " returns, the first of " << (truth.empty() ? 0 : truth[0].energy));
      like_.passive = passive;
      expect_returns(expected_photons(131, truth), truth, 0.05);
    }
  }
}

TEST_P(LidarDetector, PlacesReturnsOnTheRay) {
  like_.first_time_ns = 100;
  like_.sample_ns = 0.25F;
  const LidarPoint point = detect({expected_photons(300, {{120.5, 1000, 16}})})[0].at(0);
  EXPECT_NEAR(point.position.y, 62.25, 0.01);
  EXPECT_NEAR(point.position.z, -117.5, 0.02);
  EXPECT_NEAR(point.time_ns, 130.125, 0.005);
  EXPECT_NEAR(point.amplitude, 1000 / (16 * 1.0645), 0.2);
  EXPECT_EQ(point.status, FitStatus::fitted);
}

TEST_P(LidarDetector, FindsFaintReturnsNearTheCramerRaoBound) {
  for (const auto& [photons, background] : {std::pair{50.0, 0.0}, {50.0, 0.2}, {50.0, 2.0}, {1000.0, 0.2}}) {
    const Found found = detect(noisy(trials(), {{60, photons}}, background));
    double hits = 0;
    double points = 0;
    double squares = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      double error = INFINITY;
      for (const LidarPoint& point : found[i])
        error = std::min(error, std::abs(point.time_ns - 60 - shift(i)));
      points += static_cast<double>(found[i].size());
      hits += error < 2 ? 1 : 0;
      squares += error < 2 ? error * error : 0;
    }
    const double over_bound = std::sqrt(squares / hits) / cramer_rao_samples(photons, background);
    std::printf("%g photons on %g a bin: %.2f%% found, %.2f%% false, %.2f times the bound\n", photons,
                background, 100 * hits / trials(), 100 * (1 - hits / points), over_bound);
    EXPECT_GE(hits / trials(), 0.99);
    EXPECT_LT(1 - hits / points, 0.005);
    EXPECT_LE(over_bound, 1.3);
  }
}

TEST_P(LidarDetector, SeparatesEqualReturnsOneFwhmApart) {
  for (const auto& [photons, least_share] : {std::pair{50.0, 0.9}, {200.0, 0.98}}) {
    const Found found = detect(noisy(trials() / 3, {{58, photons}, {62, photons}}, 0.2));
    double separated = 0;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const auto near = [&](int k, double centre) {
        return std::abs(found[i][k].time_ns - centre - shift(i)) < 1.5;
      };
      separated += found[i].size() == 2 && near(0, 58) && near(1, 62) ? 1 : 0;
    }
    std::printf("two of %g photons: %.1f%% separated\n", photons,
                100 * separated / static_cast<double>(found.size()));
    EXPECT_GE(separated / static_cast<double>(found.size()), least_share);
  }
}

TEST_P(LidarDetector, FalseAlarmsKeepToTheRateAsked) {
  options_.false_alarm_rate = 0.05;
  const auto expect_rate = [&](const std::vector<Samples>& waveforms) {
    double alarms = 0;
    for (const auto& points : detect(waveforms)) alarms += static_cast<double>(points.size());
    std::printf("%.4f false returns a waveform\n", alarms / trials());
    EXPECT_LT(alarms / trials(), 0.05 * 1.6);
    EXPECT_GT(alarms / trials(), 0.05 / 10);
  };
  for (const double background : {0.03, 1.0, 300.0}) expect_rate(noisy(trials(), {}, background, 400));
  like_.unit = SampleUnit::counts;
  std::vector<Samples> white(trials(), Samples(400));
  for (Samples& samples : white)
    std::ranges::generate(samples, [&] { return std::normal_distribution(20000.0, 6.0)(random_); });
  expect_rate(white);
}

TEST_P(LidarDetector, ReadsADigitiserAndDropsItsRinging) {
  like_.unit = SampleUnit::counts;
  options_.ringing = 0.1;
  Samples samples =
      expected_photons(150, {{20.4, 200}, {40.2, 3000}, {44.2, 3000}, {58, 150}, {120.6, 150}}, 500);
  for (double& sample : samples) sample = std::round(sample + std::normal_distribution(0.0, 1.0)(random_));
  expect_returns(samples, {{20.4, 200}, {40.2, 3000}, {44.2, 3000}, {120.6, 150}}, 0.15);
  options_.ringing = 0;
  EXPECT_EQ(detect({samples})[0].size(), 5);
}

TEST_P(LidarDetector, OtherTimingMethodsAgreeOnACleanPulse) {
  const std::vector<Pulselet> truth{{30.3, 400}, {70.75, 90}};
  for (const Detector detector : {Detector::peak, Detector::centroid, Detector::constant_fraction}) {
    options_.detector = detector;
    expect_returns(expected_photons(100, truth, 0.5), truth, 0.05);
  }
  // With a tail they differ as they should: the leading edge is first, and the centroid last.
  std::vector<double> times_ns;
  for (const Detector detector : {Detector::constant_fraction, Detector::peak, Detector::centroid}) {
    options_.detector = detector;
    times_ns.push_back(detect({expected_photons(100, {{30, 400}, {34, 100}})})[0].at(0).time_ns);
  }
  EXPECT_LT(times_ns[0], times_ns[1] - 0.05);
  EXPECT_LT(times_ns[1], times_ns[2] - 0.05);
  EXPECT_NEAR(times_ns[2], 30.8, 0.01);
}

TEST_P(LidarDetector, ChoosesReturnsByOrderOrByThreshold) {
  const Samples samples =
      expected_photons(100, {{20, 425.8}, {50, 42.58}, {80, 212.9}});  // peaks of 100, 10 and 50
  options_.threshold = 11;
  EXPECT_EQ(detect({samples})[0].size(), 2);
  options_.threshold = 9;
  options_.returns = ReturnChoice::last;
  const Found last = detect({samples, Samples(40)});
  ASSERT_EQ(last[0].size(), 1);
  EXPECT_EQ(last[0][0].return_number, 3);
  EXPECT_TRUE(last[1].empty());
  options_.returns = ReturnChoice::first;
  EXPECT_NEAR(detect({samples})[0].at(0).time_ns, 20, 0.01);
}

TEST_P(LidarDetector, CopesWithAwkwardWaveforms) {
  std::vector<Pulselet> many;
  many.reserve(20);
  for (int i = 0; i < 20; ++i) many.push_back({20.0 + 30 * i, 100.0 + 10 * i});
  const Found found = detect({{7},
                              {0, 9},
                              Samples(33, 1e15),
                              Samples(50, -3),
                              expected_photons(700, many),
                              expected_photons(60, {{0.5, 2000}}),
                              expected_photons(5000, {{4321.5, 500}})});
  for (int i = 0; i < 4; ++i) EXPECT_LE(found[i].size(), i == 1 ? 1 : 0) << i;
  ASSERT_EQ(found[4].size(), 15);
  EXPECT_NEAR(found[4][0].time_ns, 20, 0.05);  // the weakest five have gone, but for the first
  EXPECT_NEAR(found[4][1].time_ns, 200, 0.05);
  EXPECT_EQ(found[5].at(0).status, FitStatus::truncated);
  EXPECT_NEAR(found[5][0].time_ns, 0.5, 0.1);
  EXPECT_NEAR(found[6].at(0).time_ns, 4321.5, 0.01);
}

TEST_P(LidarDetector, GeigerModeFollowsPoissonAndIsTheSameEverywhere) {
  options_ = {.detector = Detector::geiger,
              .geiger = {.efficiency = 0.4, .dark_rate_hz = 2e6, .dead_time_ns = 30, .seed = 9}};
  like_.passive = 0.005F;
  const std::vector<Samples> waveforms(4000, expected_photons(150, {{70, 2}}));
  const Found found = detect(waveforms);
  const Found portable = detect(waveforms, {.cpu_target = "portable"});
  double early = 0;
  double on_target = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    ASSERT_EQ(found[i].size(), portable[i].size());
    for (std::size_t k = 0; k < found[i].size(); ++k) {
      ASSERT_EQ(found[i][k].time_ns, portable[i][k].time_ns);
      ASSERT_TRUE(k == 0 || found[i][k].time_ns - found[i][k - 1].time_ns >= 29.999);
    }
    early += !found[i].empty() && found[i][0].time_ns < 59.5 ? 1 : 0;
    on_target += !found[i].empty() && std::abs(found[i][0].time_ns - 69.5) < 10 ? 1 : 0;
  }
  const double rate = 0.4 * 0.005 + 0.002;  // a sample; the tolerances are three standard deviations
  EXPECT_NEAR(early / 4000, 1 - std::exp(-60 * rate), 0.02);
  EXPECT_NEAR(on_target / 4000, std::exp(-60 * rate) * (1 - std::exp(-20 * rate - 0.8)), 0.024);
  options_.geiger.seed = 10;
  EXPECT_FALSE(std::ranges::equal(detect(waveforms), found, {}, std::ranges::size, std::ranges::size));
}

ON_EVERY_BACKEND(LidarDetector);

}  // namespace
}  // namespace echoform::test
