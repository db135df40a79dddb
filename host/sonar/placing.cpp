#include "host/sonar/placing.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "io/common/gps_time.hpp"

namespace echoform {

// The usual series for WGS 84, which MB-System also uses.
MetresPerDegree metres_per_degree(double latitude_deg) {
  const double p = latitude_deg * rad_per_deg;
  return {111412.84 * std::cos(p) - 93.5 * std::cos(3 * p) + 0.118 * std::cos(5 * p),
          111132.92 - 559.82 * std::cos(2 * p) + 1.175 * std::cos(4 * p) + 0.0023 * std::cos(6 * p)};
}

void place_ping(const io::bs::Ping& ping, ShotId shot, bool sidescan, double near_longitude_deg,
                std::vector<LidarPoint>& points) {
  const MetresPerDegree scale = metres_per_degree(ping.latitude_deg);
  const double sine = std::sin(ping.heading_deg * rad_per_deg);
  const double cosine = std::cos(ping.heading_deg * rad_per_deg);
  const double longitude_deg =
      near_longitude_deg + std::remainder(ping.longitude_deg - near_longitude_deg, 360);
  constexpr std::uint8_t sea_floor = 40;
  LidarPoint point{.gps_time_s = io::adjusted_gps_time_s(ping.time_s),
                   .shot = shot,
                   .source_id = static_cast<std::uint16_t>(shot.task + 1),
                   .status = FitStatus::not_fitted,
                   .classification = sea_floor};
  for (point.shot.pixel_y = 0; point.shot.pixel_y < 2; ++point.shot.pixel_y) {
    const io::bs::Side& side = ping.sides[point.shot.pixel_y];
    for (const io::bs::Sample& sample : sidescan ? side.sidescan : side.bathymetry) {
      if (!sample.valid) continue;
      point.position = {
          longitude_deg + (sample.starboard_m * cosine + sample.ahead_m * sine) / scale.east,
          ping.latitude_deg + (sample.ahead_m * cosine - sample.starboard_m * sine) / scale.north,
          sidescan ? 0 : -sample.value};
      point.intensity = sidescan ? sample.value : 0;
      point.shot.pixel_x = sample.index;
      points.push_back(point);
    }
  }
}

}  // namespace echoform
