// What places an EAARL pulse: the trajectory, and the scanner's geometry.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "echoform/geometry.hpp"
#include "io/eaarl/flight_files.hpp"
#include "io/raster/crs.hpp"

namespace echoform::io::eaarl {

struct Pose {
  Vec3d position_m;  // in the trajectory's UTM zone
  double roll_deg = 0, pitch_deg = 0, heading_deg = 0;
};

class Trajectory {
 public:
  /// With no zone, that of the first row.
  Trajectory(const std::filesystem::path& path, std::optional<int> zone);

  /// Times are seconds from the midnight before the first row. Empty outside them, and within a gap.
  [[nodiscard]] std::optional<Pose> at(double time_s) const;
  [[nodiscard]] double first_s() const { return times_s_.front(); }
  [[nodiscard]] double last_s() const { return times_s_.back(); }

  std::string name;
  Crs crs;
  double convergence_deg = 0;  // between true and grid north, at the first row

 private:
  std::vector<double> times_s_;
  std::vector<Pose> poses_;
  double max_step_s_ = 0;
};

struct Ray {
  Vec3d mirror_m;
  Vec3d direction;
};

/// `channel` counts from 0.
Ray beam_ray(const Calibration& calibration, const Pose& pose, int scan_angle_counts, int channel);

}  // namespace echoform::io::eaarl
