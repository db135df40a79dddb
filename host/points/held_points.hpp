// What lies behind a PointCloud.
#pragma once

#include "echoform/results.hpp"
#include "host/points/gridder.hpp"
#include "io/points/point_writer.hpp"

namespace echoform {

struct WrittenPoints {
  std::vector<std::filesystem::path> outputs;
  std::optional<Grid> grid;
  io::Crs crs;
  SurfaceKind kind;
  std::string report_json;
};

struct PointCloud::Held {
  std::vector<LidarRows> parts;
  io::PointFileFacts facts;
  SurfaceOptions surface;
  bool intensities = false;  // of sidescan, in place of depths
  bool canopy = false;
  std::string report_json;
  std::function<WrittenPoints(const std::filesystem::path&, const SurfaceOptions&, const RunOptions&)> write;
};

}  // namespace echoform
