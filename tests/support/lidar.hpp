// Waveforms and lidar files made with none of the product's code, and its CSV read back.
#pragma once

#include <filesystem>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "base/waveforms.hpp"
#include "echoform/lidar.hpp"

namespace echoform::test {

struct Pulselet {
  double centre;  // in samples
  double energy;
  double fwhm = 4;
};

/// The expected photons in each of `count` bins, of which bin k covers k - 1/2 to k + 1/2.
std::vector<double> expected_photons(int count, const std::vector<Pulselet>& returns, double background = 0);

std::vector<double> with_shot_noise(std::vector<double> expected, std::mt19937& random);

using Row = std::map<std::string, std::string>;
std::vector<Row> read_csv(const std::filesystem::path& path);
std::vector<Vec3d> positions_in(const std::filesystem::path& csv);

/// For each point, how far it is to the nearest of the others.
std::vector<double> nearest_distances(const std::vector<Vec3d>& points, const std::vector<Vec3d>& others);

/// A DIRSIG file of one task. It looks straight down from 100 m on (10, 20), with 2 x 1 pixels 1 mrad apart.
struct CubeFile {
  int revision = 2;
  bool big_endian = false;
  bool count_32 = false;
  bool zlib = false;
  double background_hz = 0;
  double duration_s = 4e-9;
  double lens_k1 = 0;
  double gate_start_s = 600e-9;
  std::vector<std::vector<double>> pulses;  // each pulse's samples, of 1 ns, for both pixels alike

  [[nodiscard]] std::string bytes() const;
};

/// A LAS file whose packet i lies on the ray down from (500000 + i, 4000000, 50), 0.15 m a sample, in UTM
/// 32N.
struct PacketFile {
  int point_format = 9;
  int bits = 16;
  bool external = false;
  std::vector<std::vector<double>> packets;

  /// Each packet has two points, which do not follow each other.
  void write(const std::filesystem::path& las) const;
};

/// A PulseWaves file whose pulse i goes down from (500000 + i, 4000000, 1000), 0.15 m a nanosecond. After an
/// outgoing pulse, each has the same samples from 6000 ns on: in channel 0 clipped at 255, and in channel 1 a
/// quarter as strong. Channel 0 has them again as a second segment, from 6400 ns on.
void write_pulsewaves(const std::filesystem::path& pls, int pulses, const std::vector<double>& samples);

}  // namespace echoform::test
