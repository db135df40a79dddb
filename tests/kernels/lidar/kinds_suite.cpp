// Kinds of waveform that a detector may stumble on, simulated with their truth, and the canopy product.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <functional>

#include "echoform/results.hpp"
#include "tests/kernels/backends.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

struct Reflector {
  double at_ns, amplitude;
  double spread_ns = 0;
};

// A sharp rise and a slower fall, 4.5 ns wide, with its peak of 1 at 0.
double falling_pulse(double time_ns) {
  const double x = std::max(time_ns / 3.3 + 1, 0.0);
  return x * x * x * std::exp(3 - 3 * x);
}

class LidarKinds : public BackendTest {
 protected:
  using Samples = std::vector<double>;
  using Columns = std::map<std::string, std::vector<double>>;

  static int count() { return GetParam().simulated ? 40 : 300; }
  double between(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }

  [[nodiscard]] Samples echo_of(const std::vector<Reflector>& surfaces) const {
    Samples samples(length_);
    for (const Reflector& surface : surfaces) {
      const int reach = surface.spread_ns > 0 ? 12 : 0;
      double weights = 0;
      for (int i = -reach; i <= reach; ++i) weights += std::exp(-i * i / 32.0);
      for (int i = -reach; i <= reach; ++i) {
        const double size = surface.amplitude * std::exp(-i * i / 32.0) / weights;
        for (int k = 0; k < length_; ++k)
          samples[k] += size * pulse_(k - surface.at_ns - surface.spread_ns * i / 4);
      }
    }
    return samples;
  }

  // Every other waveform is of one hard surface. The noise is 2 counts.
  void scan(const std::function<std::vector<Reflector>(double)>& scene, double background = 40) {
    for (int row = 0; row < count(); ++row) {
      const double at_ns = between(40, 60);
      truth_.push_back(row % 2 == 0 ? scene(at_ns) : std::vector<Reflector>{{at_ns, between(80, 500)}});
      for (double& sample : waveforms_.emplace_back(echo_of(truth_.back())))
        sample = std::round(sample + std::normal_distribution(background, 2.0)(random_));
    }
  }

  void scan_pairs(double background = 40) {
    scan(
        [&](double at) {
          return std::vector<Reflector>{{at, between(80, 500)}, {at + between(15, 60), between(80, 500)}};
        },
        background);
  }

  Columns find() {
    options_.run = GetParam().run;
    const WaveformArray array{std::ssize(waveforms_), std::ssize(waveforms_.front()),
                              [&](std::int64_t row, std::span<float> samples) {
                                std::ranges::transform(waveforms_[row], samples.begin(), [](double value) {
                                  return static_cast<float>(value);
                                });
                              }};
    const PointCloud cloud = find_returns(array, options_);
    report_ = cloud.report_json();
    Columns columns;
    for (const PointColumn& column : cloud.columns()) {
      std::visit([&](const auto& values) { columns[column.name].assign(values.begin(), values.end()); },
                 column.values);
    }
    return columns;
  }

  // Waveform i is placed at x = i.
  std::vector<double> expect_truth(double within_ns = 1.5) {
    Columns found = find();
    std::vector<double> rows, times_ns;
    for (std::size_t row = 0; row < truth_.size(); ++row) {
      for (const Reflector& surface : truth_[row])
        rows.push_back(static_cast<double>(row)), times_ns.push_back(surface.at_ns);
    }
    EXPECT_EQ(found["x"], rows);
    EXPECT_THAT(found["time_ns"], testing::Pointwise(testing::DoubleNear(within_ns), times_ns));
    return found["time_ns"];
  }

  void change_samples(const std::function<double(std::size_t row, int k, double)>& change) {
    for (std::size_t row = 0; row < waveforms_.size(); ++row) {
      for (int k = 0; k < length_; ++k) waveforms_[row][k] = change(row, k, waveforms_[row][k]);
    }
  }

  int length_ = 200;
  std::function<double(double)> pulse_ = falling_pulse;
  LidarOptions options_{.cube = {.sample_ns = 1, .unit = SampleUnit::counts}};
  std::vector<Samples> waveforms_;
  std::vector<std::vector<Reflector>> truth_;
  std::string report_;
  std::mt19937 random_{11};
};

TEST_P(LidarKinds, KeepsASlopeBehindARoof) {
  scan([&](double at) {
    return std::vector<Reflector>{{at, between(250, 450)}, {at + between(10, 13), between(150, 300), 2.2}};
  });
  expect_truth();
}

TEST_P(LidarKinds, KeepsAWeakGroundBehindACrown) {
  scan([&](double at) {
    return std::vector<Reflector>{
        {at, between(60, 200)}, {at + 9, between(60, 200)}, {at + between(30, 60), 13}};
  });
  expect_truth(2);
}

TEST_P(LidarKinds, KeepsAWeakGroundInAnUndershoot) {
  pulse_ = [](double t) { return std::exp(-t * t / 7) - (t > 0 ? 0.015 * t * std::exp(-t / 9) : 0); };
  scan([&](double at) {
    return std::vector<Reflector>{{at, between(250, 400)}, {at + between(13, 22), 18}};
  });
  expect_truth();
}

TEST_P(LidarKinds, GivesTheSameInAnyUnit) {
  scan_pairs();
  const std::vector<double> in_counts = expect_truth();
  change_samples([](std::size_t /*row*/, int /*k*/, double counts) { return 3.7e-6 * counts - 0.002; });
  EXPECT_THAT(expect_truth(), testing::Pointwise(testing::DoubleNear(0.02), in_counts));
  change_samples(
      [](std::size_t row, int /*k*/, double volts) { return (volts + 0.002) * std::pow(10, row % 7); });
  EXPECT_THAT(expect_truth(), testing::Pointwise(testing::DoubleNear(0.1), in_counts));
}

TEST_P(LidarKinds, GivesTheSameWithZeroPadding) {
  for (const double background : {0.0, 5.0, 200.0}) {
    waveforms_.clear(), truth_.clear();
    scan_pairs(background);
    const std::vector<double> unpadded = expect_truth();
    for (Samples& samples : waveforms_) samples.resize(3 * samples.size());
    EXPECT_EQ(expect_truth(), unpadded) << background;
  }
}

TEST_P(LidarKinds, GivesTheSameInAnyOrder) {
  scan([&](double at) {
    return std::vector<Reflector>{{at, between(300, 400)}, {at + between(6, 10), between(200, 400)}};
  });
  for (int row = 0; row < 3 * count(); ++row) {  // a bright hill
    truth_.push_back({{between(40, 60), between(900, 2000), between(2.5, 4)}});
    for (double& sample : waveforms_.emplace_back(echo_of(truth_.back())))
      sample = std::round(sample + std::normal_distribution(40.0, 2.0)(random_));
  }
  std::vector<double> hill_last = expect_truth();
  std::ranges::reverse(waveforms_), std::ranges::reverse(truth_);
  std::vector<double> hill_first = expect_truth();
  std::ranges::sort(hill_last), std::ranges::sort(hill_first);
  EXPECT_EQ(hill_first, hill_last);
}

TEST_P(LidarKinds, FollowsABackgroundThatDrifts) {
  scan_pairs();
  EXPECT_THAT((find(), report_), testing::Not(testing::HasSubstr("background changes")));
  change_samples([](std::size_t row, int k, double counts) {
    return counts + std::round(row % 3 == 0 ? 0.15 * k : 10 * std::sin(k / 45.0 + static_cast<double>(row)));
  });
  expect_truth();
  EXPECT_THAT(report_, testing::HasSubstr("background changes"));
}

TEST_P(LidarKinds, ReadsHistogramsThatPileUpOrHaveLongTails) {
  options_.cube.unit = SampleUnit::photons;
  pulse_ = [](double t) {
    return std::exp(-t * t / 4) + (t > 0 ? 0.1 * (1 - std::exp(-t * t / 4)) * std::exp(-t / 9) : 0);
  };
  for (int row = 0; row < count(); ++row) {
    truth_.push_back({{between(40, 90), between(0.02, 0.1)}});
    Samples expected = echo_of(truth_.back());
    double armed = 1e6;  // the pulses that have had no photon yet
    for (double& bin : expected) armed -= bin = armed * (1 - std::exp(-bin - 1e-3));
    waveforms_.push_back(with_shot_noise(expected, random_));
  }
  const std::vector<double> unpadded = expect_truth();
  for (Samples& samples : waveforms_) samples.resize(2 * samples.size());
  EXPECT_EQ(expect_truth(), unpadded);
}

TEST_P(LidarKinds, KeepsTheTopAndTheGroundOfTooManyReturns) {
  length_ = 400;
  scan([&](double at) {
    std::vector<Reflector> tree{{at, 40}};
    for (int i = 1; i < 18; ++i) tree.push_back({at + 15 * i, 200.0 + 10 * i});
    tree.push_back({at + 300, 40});
    return tree;
  });
  for (std::vector<Reflector>& surfaces : truth_) {
    if (surfaces.size() > 1) surfaces.erase(surfaces.begin() + 1, surfaces.begin() + 5);
  }
  expect_truth();
  for (const ReturnChoice choice : {ReturnChoice::all, ReturnChoice::first, ReturnChoice::last}) {
    options_.detection.returns = choice;
    EXPECT_THAT((find(), report_),
                testing::HasSubstr("\"cut_waveforms\": " + std::to_string(count() / 2) + ","));
  }
}

TEST_P(LidarKinds, MeasuresACanopy) {
  constexpr double m_per_ns = 0.149896, fwhm_m = 4.5 * m_per_ns;
  length_ = 300;
  // Layers fill the crown down to the ground, so that every share has one height.
  scan([&](double at) {
    std::vector<Reflector> layers;
    const int depth = static_cast<int>(between(40, 90));
    const double fading = between(-1, 1);
    layers.reserve(depth + 1);
    for (int i = 0; i < depth; ++i) layers.push_back({at + 2 * i, 30 * std::exp(fading * i / depth)});
    layers.push_back({at + 2 * depth, between(150, 400)});
    return layers;
  });
  waveforms_.back().assign(length_, 40);
  options_.product = LidarProduct::canopy;
  Columns rows = find();
  ASSERT_EQ(rows["ground"].size(), truth_.size());
  EXPECT_TRUE(std::isnan(rows["ground"].back()) && std::isnan(rows["top"].back()) &&
              std::isnan(rows["rh50"].back()));
  double worst_m = 0;
  for (std::size_t row = 0; row + 1 < truth_.size(); ++row) {
    const double ground_ns = truth_[row].back().at_ns;
    EXPECT_NEAR(rows["ground"][row], -m_per_ns * ground_ns, fwhm_m / 2);
    EXPECT_NEAR(rows["top"][row] - rows["ground"][row], rows["rh100"][row], 1e-4);
    // The echo without noise, from where it passes the noise. Its ends are those of the outer samples.
    Samples echo = echo_of(truth_[row]);
    std::ranges::replace_if(
        echo, [](double value) { return value < 2; }, 0);
    double total = 0;
    for (const double value : echo) total += value;
    for (int share = 0; share <= 100; ++share) {
      int k = length_ - 1;
      for (double behind = echo[k]; behind < std::clamp(share / 100.0, 1e-6, 1 - 1e-6) * total;)
        behind += echo[--k];
      worst_m =
          std::max(worst_m, std::abs(rows["rh" + std::to_string(share)][row] - m_per_ns * (ground_ns - k)));
    }
  }
  std::printf("every rh within %.2f pulse widths\n", worst_m / fwhm_m);
  EXPECT_LT(worst_m, fwhm_m);
}

ON_EVERY_BACKEND(LidarKinds);

}  // namespace
}  // namespace echoform::test
