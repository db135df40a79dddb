#include "io/eaarl/navigation.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "io/common/affine.hpp"
#include "io/common/input_error.hpp"
#include "io/common/input_file.hpp"
#include "io/common/table.hpp"
#include "io/points/projection.hpp"

namespace echoform::io::eaarl {

Trajectory::Trajectory(const std::filesystem::path& path, std::optional<int> zone) : name(path.string()) {
  const Table table = read_table(InputFile(path).read_all(1 << 30), name,
                                 {{"lon", "longitude"},
                                  {"lat", "latitude"},
                                  {"alt", "altitude"},
                                  {"sod"},
                                  {"roll"},
                                  {"pitch"},
                                  {"heading"}});
  if (table.lines.size() < 2) throw InputError(name, "a trajectory needs two rows at least");
  const auto& columns = table.columns;
  std::vector<LidarPoint> places;
  double midnight_s = std::floor(columns[3][0] / day_s) * day_s;
  for (std::size_t row = 0; row < table.lines.size(); ++row) {
    const auto refuse = [&](std::string_view cause) {
      throw InputError(name, fmt::format("line {}", table.lines[row]), cause);
    };
    if (std::abs(columns[0][row]) > 360 || std::abs(columns[1][row]) > 90)
      refuse("lon or lat is not in degrees");
    if (std::ranges::any_of(columns, [&](const auto& column) { return std::abs(column[row]) > 1e10; }))
      refuse("a value is absurdly large");
    if (row > 0 && columns[3][row - 1] - columns[3][row] > day_s - 60)
      midnight_s -= day_s;  // the clock began a new day
    times_s_.push_back(columns[3][row] - midnight_s);
    if (row > 0 && times_s_[row] <= times_s_[row - 1]) refuse("sod does not rise from the row before");
    const double last_deg = row > 0 ? poses_.back().heading_deg : 0;
    poses_.push_back(
        {{}, columns[4][row], columns[5][row], last_deg + std::remainder(columns[6][row] - last_deg, 360)});
    places.push_back({.position = {columns[0][row], columns[1][row], columns[2][row]}});
  }

  std::vector<double> steps_s;
  for (std::size_t row = 1; row < times_s_.size(); ++row)
    steps_s.push_back(times_s_[row] - times_s_[row - 1]);
  std::ranges::sort(steps_s);
  max_step_s_ = std::max(2.0, 10 * steps_s[(steps_s.size() - 1) / 2]);

  const double meridian_deg = zone ? *zone * 6 - 183 : std::floor(columns[0][0] / 6) * 6 + 3;
  crs = natural_crs({GeodeticPoint{columns[1][0], meridian_deg}});
  convergence_deg = std::remainder(columns[0][0] - meridian_deg, 360) * std::sin(columns[1][0] * rad_per_deg);
  Projector(crs).project({std::nullopt, Crs::parse("EPSG:4326")}, name, places);
  for (std::size_t row = 0; row < places.size(); ++row) poses_[row].position_m = places[row].position;
}

std::optional<Pose> Trajectory::at(double time_s) const {
  if (time_s < first_s() || time_s > last_s()) return std::nullopt;
  const auto after =
      std::max<std::ptrdiff_t>(1, std::ranges::lower_bound(times_s_, time_s) - times_s_.begin());
  if (times_s_[after] - times_s_[after - 1] > max_step_s_) return std::nullopt;
  const Pose& a = poses_[after - 1];
  const Pose& b = poses_[after];
  const double share = (time_s - times_s_[after - 1]) / (times_s_[after] - times_s_[after - 1]);
  return Pose{a.position_m + share * (b.position_m - a.position_m), std::lerp(a.roll_deg, b.roll_deg, share),
              std::lerp(a.pitch_deg, b.pitch_deg, share), std::lerp(a.heading_deg, b.heading_deg, share)};
}

// Body axes are x right, y forward and z up. The laser points down and aft at a mirror that swings about a
// tilted axis.
Ray beam_ray(const Calibration& c, const Pose& pose, int scan_angle_counts, int channel) {
  const double sign = c.inverted_mount ? -1 : 1;
  const Vec3d angles_deg{sign * pose.pitch_deg + c.pitch_bias_deg, sign * pose.roll_deg + c.roll_bias_deg,
                         c.yaw_bias_deg - pose.heading_deg - (c.inverted_mount ? 180 : 0)};
  const Affine body = Affine::from_angles(rad_per_deg * angles_deg, "yxz", {});
  const double laser_rad = (44.6 - c.channel_along_deg[channel]) * rad_per_deg;
  const double scan_rad =
      (0.045 * (scan_angle_counts + c.scan_bias_counts) - c.channel_across_deg[channel]) * rad_per_deg;
  constexpr double tilt_rad = 22.5 * rad_per_deg;
  const Vec3d laser{0, -std::cos(laser_rad), -std::sin(laser_rad)};
  const Vec3d normal{std::sin(scan_rad), std::sin(tilt_rad) * std::cos(scan_rad),
                     std::cos(tilt_rad) * std::cos(scan_rad)};
  return {pose.position_m + body.turn(c.mirror_offset_m), body.turn(2 * dot(laser, normal) * normal - laser)};
}

}  // namespace echoform::io::eaarl
