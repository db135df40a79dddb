// eaarl-py's two JSON files: the calibration, and the flight file that names all others.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform::io::eaarl {

struct Calibration {
  bool is_eaarl_a = false;
  Vec3d mirror_offset_m;
  double roll_bias_deg = 0, pitch_bias_deg = 0, yaw_bias_deg = 0, scan_bias_counts = 0;
  double range_bias_m = 0;
  std::array<double, 4> channel_bias_ns{}, channel_across_deg{}, channel_along_deg{};
  int tx_clean = 0;
  bool inverted_mount = false;
};

/// The ops JSON of the USGS's eaarl-py. Keys that are missing or unknown go into `warnings`.
Calibration read_calibration(const std::filesystem::path& path, std::vector<std::string>& warnings);

struct Flight {
  std::filesystem::path index, trajectory, calibration;  // the last two may be empty
  std::optional<std::int64_t> midnight_unix_s;
  std::optional<int> zone;
};

Flight read_flight(const std::filesystem::path& path);

}  // namespace echoform::io::eaarl
