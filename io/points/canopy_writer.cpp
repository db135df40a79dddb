#include "io/points/canopy_writer.hpp"

#include <cmath>

#include "io/points/csv_columns.hpp"

namespace echoform::io {

CanopyWriter::CanopyWriter(StagedOutputs& outputs, const std::filesystem::path& destination,
                           const PointFileFacts& facts)
    : file_(outputs.add(destination), destination.string()),
      columns_(facts.columns),
      decimals_(place_decimals(facts.crs)) {
  std::string heading = fmt::format("x,y,ground,top,gps_time,{}", shot_heading(columns_));
  for (int share = 0; share < canopy_shares; ++share) heading += fmt::format(",rh{}", share);
  file_.write(heading + '\n');
}

void CanopyWriter::append(const LidarRows& rows) {
  fmt::memory_buffer text;
  const auto out = std::back_inserter(text);
  const auto add_height = [&](double height) {
    std::isnan(height) ? fmt::format_to(out, ",") : fmt::format_to(out, ",{:.3f}", height);
  };
  for (std::size_t i = 0; i < rows.points.size(); ++i) {
    const LidarPoint& ground = rows.points[i];
    fmt::format_to(out, "{:.{}f},{:.{}f}", ground.position.x, decimals_, ground.position.y, decimals_);
    add_height(rows.ground_height(i));
    add_height(rows.top_height(i));
    fmt::format_to(out, ",{:.7f},", ground.gps_time_s);
    add_shot_cells(columns_, ground, text);
    for (const float height : rows.canopies[i]) add_height(height);
    text.push_back('\n');
  }
  file_.write({text.data(), text.size()});
}

}  // namespace echoform::io
