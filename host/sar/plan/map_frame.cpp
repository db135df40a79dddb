#include "host/sar/plan/map_frame.hpp"

#include "io/common/input_error.hpp"

namespace echoform {

MapFrame::MapFrame(const Capture& capture, const io::Crs& crs)
    : name_(capture.name), crs_(crs), origin_(capture.origin.value_or(GeodeticPoint{})), frame_(origin_) {
  if (capture.origin && !crs.wkt.empty())
    to_degrees_ = std::make_unique<io::Reprojection>(crs, io::Crs::parse("EPSG:4326"), name_);
  if (crs.name != io::range_crs) return;
  PulseSpan span = capture.dwell ? capture.dwell({0, 0, capture.hints.z_m.value_or(0)}) : PulseSpan{};
  if (span.count == 0) span = {0, static_cast<std::int32_t>(capture.pulses.size())};
  const Pulse& middle =
      capture
          .pulses[std::clamp<std::int64_t>(span.first + span.count / 2, 0, std::ssize(capture.pulses) - 1)];
  const Vec3d level_m{middle.tx_pos_m.x + middle.rx_pos_m.x, middle.tx_pos_m.y + middle.rx_pos_m.y, 0};
  if (!(length(level_m) > 0))
    throw io::InputError(name_, "the radar is straight above the scene, so there is no range on the ground");
  towards_ = 1 / length(level_m) * level_m;
}

io::LocalAxes MapFrame::axes_at(Vec3d place) const {
  const Vec3d degrees = to_degrees_->forward(place);
  if (!std::isfinite(degrees.x) || !(std::abs(degrees.y) <= 90)) {
    throw io::InputError(
        name_,
        fmt::format("x = {:.10g}, y = {:.10g} is no place in {}: --region is in the coordinates of --crs",
                    place.x, place.y, crs_.name));
  }
  return io::LocalAxes({degrees.y, degrees.x, place.z});
}

Vec3d MapFrame::to_frame_m(Vec3d place) const {
  if (projected()) return frame_.to_local(axes_at(place).origin_m);
  return {place.x * towards_.y + place.y * towards_.x, place.y * towards_.y - place.x * towards_.x, place.z};
}

Vec3d MapFrame::to_map(Vec3d point_m) const {
  if (!projected())
    return {point_m.x * towards_.y - point_m.y * towards_.x, dot(point_m, towards_), point_m.z};
  const GeodeticPoint degrees = io::to_geodetic(frame_.to_earth(point_m));
  Vec3d place = to_degrees_->back({degrees.longitude_deg, degrees.latitude_deg, degrees.height_m});
  if (!std::isfinite(place.x + place.y))
    throw io::InputError(name_, "the scene lies outside the area of " + crs_.name);
  // A scene across the date line stays in one piece.
  if (crs_.in_degrees) place.x += 360 * std::round((origin_.longitude_deg - place.x) / 360);
  return place;
}

std::array<Vec3d, 2> MapFrame::axes_m(Vec3d place) const {
  const double step = projected() && crs_.in_degrees ? 1e-5 : 1;
  const Vec3d here_m = to_frame_m(place);
  return {1 / step * (to_frame_m(place + Vec3d{step, 0, 0}) - here_m),
          1 / step * (to_frame_m(place + Vec3d{0, step, 0}) - here_m)};
}

std::shared_ptr<const GroundMap> MapFrame::fit(const Grid& grid) const {
  // A hundredth of the phase error that high accuracy allows at X band, and a few times a double's own step.
  constexpr double tolerance_m = 1e-8;
  constexpr double highest_m = 1e4;
  const Region region = padded_region(grid);
  const FieldFit feet = fit_field(
      region,
      [&](double x, double y) {
        return to_frame_m({x, y, 0});
      },
      tolerance_m);
  const FieldFit ups = fit_field(
      region,
      [&](double x, double y) {
        return projected() ? frame_.turn_to_local(axes_at({x, y, 0}).up) : Vec3d{0, 0, 1};
      },
      tolerance_m / highest_m);
  // A shift of datum by a table is not smooth. Following it to a millimetre moves no pixel that matters.
  if (!(feet.error < 1e-3)) {
    throw io::InputError(
        name_,
        fmt::format(
            "{} bends too much, or breaks, within the region: give a smaller --region or another --crs",
            crs_.name));
  }
  return std::make_shared<GroundMap>(GroundMap{feet.field, ups.field});
}

Region padded_region(const Grid& grid) {
  return {grid.x(-1), grid.y(grid.rows), grid.x(grid.columns), grid.y(-1)};
}

}  // namespace echoform
