// The columns that name a lidar shot, which every lidar CSV file has.
#pragma once

#include <fmt/format.h>

#include <iterator>

#include "io/points/point_writer.hpp"

namespace echoform::io {

inline std::string_view shot_heading(CsvColumns columns) {
  if (columns == CsvColumns::pixels) return "task,pulse,pixel_x,pixel_y";
  if (columns == CsvColumns::channels) return "pulse,channel,segment";
  return columns == CsvColumns::shots ? "beam,shot_number" : "raster,pulse,channel,scan_angle";
}

inline void add_shot_cells(CsvColumns columns, const LidarPoint& point, fmt::memory_buffer& text) {
  const auto out = std::back_inserter(text);
  const ShotId& shot = point.shot;
  if (columns == CsvColumns::pixels) {
    fmt::format_to(out, "{},{},{},{}", shot.task, shot.pulse, shot.pixel_x, shot.pixel_y);
  } else if (columns == CsvColumns::channels) {
    fmt::format_to(out, "{},{},{}", shot.pulse, shot.pixel_x, shot.pixel_y);
  } else if (columns == CsvColumns::shots) {
    fmt::format_to(out, "BEAM{:04b},{}", shot.task, shot.pulse);
  } else {
    fmt::format_to(out, "{},{},{},{:.3f}", shot.task, shot.pulse, shot.pixel_x, point.scan_angle_deg);
  }
}

/// For x and y, to about a tenth of a millimetre.
inline int place_decimals(const Crs& crs) { return crs.in_degrees ? 9 : 4; }

}  // namespace echoform::io
