#include "tests/support/eaarl.hpp"

#include <cmath>
#include <numbers>
#include <random>
#include <utility>

#include "tests/support/bytes.hpp"
#include "tests/support/files.hpp"

namespace echoform::test {
namespace {

constexpr double degree = std::numbers::pi / 180;

double laser_pulse(double time_ns) { return std::exp(-0.5 * time_ns * time_ns); }

// The mirror's law of reflection, written out for a level aircraft that heads north.
Vec3d level_beam(int scan_counts) {
  const double b = 0.045 * scan_counts * degree;
  const double twice = -2 * std::cos(b) * std::sin((44.6 + 22.5) * degree);
  return {twice * std::sin(b), twice * std::sin(22.5 * degree) * std::cos(b) + std::cos(44.6 * degree),
          twice * std::cos(22.5 * degree) * std::cos(b) + std::sin(44.6 * degree)};
}

}  // namespace

std::vector<Vec3d> write_sea_flight(const std::filesystem::path& folder, int raster_pulses) {
  constexpr double air_m_per_ns = 0.299792458 / 2 / 1.000276;
  constexpr double water_m_per_ns = 0.299792458 / 2 / 1.333;
  constexpr int samples = 140;
  std::mt19937 random(3);
  std::normal_distribution<double> noise(0, 1);
  std::vector<Vec3d> truth;
  Bytes tld;
  Bytes index;
  index.add(12U + 4 * 20, 4U, 1U);
  for (unsigned raster = 0; raster < 4; ++raster) {
    Bytes pulses;
    for (unsigned pulse = 0; std::cmp_less(pulse, raster_pulses); ++pulse) {
      const int scan_counts = 5 * static_cast<int>(pulse) - 250;
      const Vec3d beam = level_beam(scan_counts);
      const double air_m = -300 / beam.z;
      const double depth_m = raster == 3 ? 100 : 2 + 8 * (3 * pulse + raster) / 299.0;
      const double in_water_rad = std::asin(std::sqrt(1 - beam.z * beam.z) * 1.000276 / 1.333);
      const double water_ns = depth_m / std::cos(in_water_rad) / water_m_per_ns;
      const double level_m = air_m + depth_m * std::tan(in_water_rad) / std::hypot(beam.x, beam.y);
      if (raster < 3) truth.push_back({500000 + level_m * beam.x, level_m * beam.y, -depth_m});

      const auto range_ns = static_cast<std::uint16_t>(air_m / air_m_per_ns);
      pulses.add(200 * pulse | 1U << 24)
          .field("", 5)
          .add(static_cast<std::int16_t>(scan_counts), range_ns, std::uint16_t{1 + 12 + 2 + samples}, '\x0C');
      const auto add_sample = [&](double signal) {
        pulses.add(static_cast<std::uint8_t>(255 - std::lround(signal)));
      };
      for (int k = 0; k < 12; ++k) add_sample(8 + 170 * laser_pulse(k - 5));
      pulses.add(std::uint16_t{samples});
      for (int k = 0; k < samples; ++k) {
        const double below_ns = k - 5 + range_ns - air_m / air_m_per_ns;
        const double column = 10 * std::erfc(-below_ns / std::numbers::sqrt2) * std::exp(-below_ns / 25) *
                              (below_ns < water_ns ? 1 : 0);
        add_sample(12 + 150 * laser_pulse(below_ns) + column +
                   110 * std::exp(-water_ns / 55) * laser_pulse((below_ns - water_ns) / 1.3) + noise(random));
      }
    }
    const auto size = static_cast<unsigned>(18 + pulses.text.size());
    index.add(1000000000U, 31250 * raster, static_cast<unsigned>(tld.text.size()), size, std::int16_t{1},
              static_cast<char>(raster_pulses), '\0');
    tld.add(size | 5U << 24, 1000000000U, 31250 * raster, raster, static_cast<std::uint16_t>(raster_pulses))
        .text += pulses.text;
  }
  write_file(folder / "sea.tld", tld.text);
  write_file(folder / "sea.idx", index.add(std::uint16_t{7}).field("sea.tld", 7).text);
  // Unix time 1e9 is 6400 s into its day.
  write_file(folder / "ins.csv",
             "lon,lat,alt,sod,roll,pitch,heading\n-81,0,300,6380.5,0,0,0\n-81,0,300,6390.5,0,0,360\n");
  write_file(folder / "ops.json",
             R"({"type": "EAARL-A", "x_offset": 0, "y_offset": 0, "z_offset": 0, "roll_bias": 0,
                                      "pitch_bias": 0, "yaw_bias": 0, "scan_bias": 0, "range_biasM": 0})");
  write_file(folder / "flight.json",
             R"({"date": "2001-09-09", "ops": "ops.json", "ins": "ins.csv", "edb": "sea.idx", "zone": 17})");
  return truth;
}

}  // namespace echoform::test
