#include "host/sar/plan/window.hpp"

#include <gtest/gtest.h>

#include <map>

#include "echoform/error.hpp"

namespace echoform {
namespace {

TEST(Window, EqualsScipy) {
  // The first four of scipy.signal.get_window(name, 7).
  const std::map<std::string, std::vector<double>> expected{
      {"hann", {0.00000000, 0.18825510, 0.61126047, 0.95048443}},
      {"Hamming", {0.08000000, 0.25319469, 0.64235963, 0.95444568}},
      {"blackman", {0.00000000, 0.09045342, 0.45918296, 0.92036362}},
      {"blackmanharris", {0.00006000, 0.03339172, 0.33283350, 0.88936977}},
      {"nuttall", {0.00036280, 0.03777577, 0.34272762, 0.89185186}},
      {"bartlett", {0.00000000, 0.28571429, 0.57142857, 0.85714286}},
      {"tukey:0.6", {0.00000000, 0.46263495, 0.99441541, 1.00000000}},
      {"kaiser:5", {0.03671089, 0.27069442, 0.65173824, 0.95524732}},
      {"taylor:5:-35", {0.20353161, 0.45985422, 0.76686647, 0.97157662}},
  };
  for (const auto& [name, values] : expected) {
    const std::vector<double> weights = Window(name).weights(7);
    for (int n = 0; n < 7; ++n) EXPECT_NEAR(weights[n], values[std::min(n, 7 - n)], 1e-8) << name << " " << n;
    EXPECT_EQ(Window(name).weights(1), std::vector{1.0});
  }
  EXPECT_EQ(Window("tukey:0").weights(5), std::vector(5, 1.0));
}

TEST(Window, SpansOnlyTheBandOfARangeLine) {
  const auto weights = Window("bartlett").range_weights({.samples_per_pulse = 8, .band_fraction = 0.5});
  EXPECT_EQ(weights, (std::vector{1.0, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5}));
}

TEST(Window, RefusesWhatItDoesNotKnow) {
  for (const char* name :
       {"", "square", "hann:2", "tukey:1.5", "tukey:0,5", "kaiser:-1", "taylor:2.5:30", "taylor:4:nan"}) {
    EXPECT_THROW(Window{name}, UsageError) << name;
  }
}

}  // namespace
}  // namespace echoform
