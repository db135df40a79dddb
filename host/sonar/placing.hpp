#pragma once

#include <cstdint>
#include <vector>

#include "base/waveforms.hpp"
#include "io/bs/reader.hpp"

namespace echoform {

struct MetresPerDegree {
  double east, north;
};

MetresPerDegree metres_per_degree(double latitude_deg);

/// Appends a ping's valid soundings or sidescan samples, as longitude, latitude and height. Longitudes stay
/// within 180 degrees of `near_longitude_deg`, so that a survey across the date line stays in one piece.
void place_ping(const io::bs::Ping& ping, ShotId shot, bool sidescan, double near_longitude_deg,
                std::vector<LidarPoint>& points);

}  // namespace echoform
