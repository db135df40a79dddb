// What the compiler alone makes of backprojection: floats, a square root and linear interpolation for each
// pixel, on all cores. It prints billions of pixel-pulses a second, and fails unless a point comes to a
// focus.
//   g++ -std=c++20 -O3 -march=native -ffast-math -fopenmp yardstick.cpp
#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstring>
#include <numbers>
#include <vector>

namespace {

using Complex = std::complex<float>;

constexpr int side = 1024;
constexpr int pulse_count = 512;
constexpr int bin_count = 8192;
constexpr float spacing_m = 0.2F;
constexpr float bins_per_m = 16;  // four to a cell of 0.25 m
constexpr float turns_per_m = 64;
constexpr float range_m = 3000;

struct Echo {
  float x_m, y_m, z_m;
  std::vector<Complex> profile;
};

// Of one point at the middle of the grid, from an arc round it.
Echo make_echo(int pulse) {
  const double azimuth_rad = 0.6 + 0.06 * pulse / pulse_count;
  const double leg_m = range_m / std::numbers::sqrt2;
  Echo echo{static_cast<float>(leg_m * std::sin(azimuth_rad)),
            static_cast<float>(-leg_m * std::cos(azimuth_rad)),
            static_cast<float>(leg_m),
            {}};
  for (int bin = -bin_count / 2; bin < bin_count / 2; ++bin) {
    const double angle_rad = std::numbers::pi * bin / 4;
    echo.profile.emplace_back(bin == 0 ? 1 : std::sin(angle_rad) / angle_rad);
  }
  return echo;
}

struct Row {
  std::array<float, side> re{}, im{};
};

// Three loops, as GCC vectorises neither of the others with the look-up among them.
void add_echo(const Echo& echo, float y_m, Row& row) {
  const float across_m2 = (y_m - echo.y_m) * (y_m - echo.y_m) + echo.z_m * echo.z_m;
  const float first_m = -0.5F * side * spacing_m - echo.x_m;
  std::array<int, side> below;
  std::array<float, side> share, cosine, sine;
#pragma omp simd
  for (int column = 0; column < side; ++column) {
    const float along_m = first_m + static_cast<float>(column) * spacing_m;
    const float beyond_m = std::sqrt(along_m * along_m + across_m2) - range_m;
    const float place = std::clamp(beyond_m * bins_per_m + 0.5F * bin_count, 0.0F, bin_count - 2.0F);
    below[column] = static_cast<int>(place);
    share[column] = place - static_cast<float>(below[column]);
    const float t = beyond_m * turns_per_m - std::nearbyint(beyond_m * turns_per_m);
    const float t2 = t * t;
    // Least-squares polynomials over half a turn either way, good to 5e-5.
    cosine[column] = 0.999959F + t2 * (-19.73094F + t2 * (64.67137F + t2 * (-82.39024F + t2 * 45.61977F)));
    sine[column] = t * (6.283054F + t2 * (-41.33112F + t2 * (81.36544F + t2 * (-74.4706F + t2 * 32.76815F))));
  }
  std::array<std::array<float, 4>, side> pairs;
  for (int column = 0; column < side; ++column)
    std::memcpy(pairs[column].data(), &echo.profile[below[column]], sizeof pairs[column]);
#pragma omp simd
  for (int column = 0; column < side; ++column) {
    const auto& pair = pairs[column];
    const float re = pair[0] + share[column] * (pair[2] - pair[0]);
    const float im = pair[1] + share[column] * (pair[3] - pair[1]);
    row.re[column] += re * cosine[column] - im * sine[column];
    row.im[column] += re * sine[column] + im * cosine[column];
  }
}

}  // namespace

int main() {
  std::vector<Echo> echoes(pulse_count);
  for (int pulse = 0; pulse < pulse_count; ++pulse) echoes[pulse] = make_echo(pulse);
  std::vector<Row> image;
  std::array<double, 5> seconds{};
  for (double& taken : seconds) {
    image.assign(side, {});
    const auto start = std::chrono::steady_clock::now();
#pragma omp parallel for schedule(dynamic, 8)
    for (int row = -side / 2; row < side / 2; ++row) {
      for (const Echo& echo : echoes)
        add_echo(echo, static_cast<float>(row) * spacing_m, image[row + side / 2]);
    }
    taken = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  std::ranges::sort(seconds);
  std::printf("%.3f\n", 1e-9 * side * side * pulse_count / seconds[seconds.size() / 2]);
  const Row& middle = image[side / 2];
  return std::hypot(middle.re[side / 2], middle.im[side / 2]) > 0.9F * pulse_count ? 0 : 1;
}
