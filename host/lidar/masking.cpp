#include "host/lidar/masking.hpp"

#include "io/common/input_error.hpp"

namespace echoform {

MaskUse MaskUse::choose(const std::optional<io::Mask>& mask, const io::SourceFacts& facts,
                        const std::string& name) {
  if (!mask) return {};
  if (mask->has_map_info()) return {&*mask, false};
  if (facts.pixels && facts.pixels->columns == mask->size.columns && facts.pixels->rows == mask->size.rows)
    return {&*mask, true};
  throw io::InputError(
      mask->name,
      fmt::format(
          "has {} x {} pixels and no map info, but {} has {}", mask->size.columns, mask->size.rows, name,
          facts.pixels ? fmt::format("{} x {}", facts.pixels->columns, facts.pixels->rows) : "no pixels"));
}

void MaskUse::drop_waveforms(WaveformBlock& block) const {
  if (by_pixel)
    std::erase_if(block.waveforms,
                  [&](const Waveform& w) { return !mask->keeps(w.shot.pixel_x, w.shot.pixel_y); });
}

void MaskUse::drop_points(const io::Crs& crs, io::Projector& to_mask, LidarRows& rows) const {
  if (mask == nullptr || by_pixel) return;
  if (crs.wkt.empty() && !mask->crs.wkt.empty())
    throw io::InputError(mask->name, "is in " + mask->crs.name + ", but the points have local coordinates");
  std::vector<LidarPoint> on_mask = rows.points;
  to_mask.project({std::nullopt, crs}, mask->name, on_mask);
  rows.keep_if(
      [&](std::size_t row) { return mask->keeps_point(on_mask[row].position.x, on_mask[row].position.y); });
}

}  // namespace echoform
