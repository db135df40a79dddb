#include "io/cphd/image_area.hpp"

#include <algorithm>
#include <cmath>

#include "io/cphd/xml_element.hpp"

namespace echoform::io::cphd {
namespace {

// In the image area's coordinates.
using Polygon = std::vector<Vec3d>;

Vec3d read_point(const Element& point) {
  return {point["X"].number(-1e7, 1e7), point["Y"].number(-1e7, 1e7), 0};
}

Region bounds_of(const Polygon& polygon) {
  const auto [left, right] = std::ranges::minmax(polygon, {}, &Vec3d::x);
  const auto [low, high] = std::ranges::minmax(polygon, {}, &Vec3d::y);
  return {left.x, low.y, right.x, high.y};
}

Polygon rectangle_of(const Element& area) {
  const Vec3d a = read_point(area["X1Y1"]);
  const Vec3d b = read_point(area["X2Y2"]);
  return {a, {a.x, b.y, 0}, b, {b.x, a.y, 0}};
}

// How far any side of `inner` lies beyond that of `outer`.
double overhang_m(const Region& inner, const Region& outer) {
  return std::max({outer.x_min - inner.x_min, outer.y_min - inner.y_min, inner.x_max - outer.x_max,
                   inner.y_max - outer.y_max});
}

// The part of a polygon where side(point) is not negative.
template <class Side>
Polygon clipped(const Polygon& polygon, const Side& side) {
  Polygon kept;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Vec3d a = polygon[i];
    const Vec3d b = polygon[(i + 1) % polygon.size()];
    if (side(a) >= 0) kept.push_back(a);
    if (side(a) * side(b) < 0) kept.push_back(a + side(a) / (side(a) - side(b)) * (b - a));
  }
  return kept;
}

Polygon within(Polygon polygon, const Region& box) {
  polygon = clipped(polygon, [&](Vec3d p) { return p.x - box.x_min; });
  polygon = clipped(polygon, [&](Vec3d p) { return box.x_max - p.x; });
  polygon = clipped(polygon, [&](Vec3d p) { return p.y - box.y_min; });
  return clipped(polygon, [&](Vec3d p) { return box.y_max - p.y; });
}

Polygon read_corners(const Scene& scene, const Element& points) {
  Polygon corners;
  for (const Element& point : points.all("IACP")) {
    const LocalAxes place(
        {point["Lat"].number(-90, 90), point["Lon"].number(-360, 360), scene.reference.height_m});
    const Vec3d frame_m = LocalAxes(scene.origin()).to_local(place.origin_m);
    corners.push_back(scene.to_area_m(frame_m));
    if (!(length(frame_m) < 1e6 && length(corners.back()) < 1e7))
      throw point.error("lies far from the scene");
  }
  if (corners.size() != 4) throw points.error("has not four points");
  const Region box = bounds_of(corners);
  if (!(std::min(box.x_max - box.x_min, box.y_max - box.y_min) > 1e-3)) throw points.error("enclose nothing");
  return corners;
}

Polygon read_polygon(const Element& element) {
  std::vector<Element> vertices = element.all("Vertex");
  if (vertices.size() < 3 || vertices.size() > 10'000) throw element.error("must have 3 to 10000 vertices");
  std::ranges::stable_sort(vertices, {},
                           [](const Element& vertex) { return vertex.integer(0, 1 << 30, "index"); });
  Polygon polygon(vertices.size());
  std::ranges::transform(vertices, polygon.begin(), read_point);
  return polygon;
}

}  // namespace

ImageArea read_image_area(const Scene& scene, const Element& coordinates, const Element& channel) {
  ImageArea result;
  // The echoes do not depend on these, so a flaw in one is no reason to refuse them.
  const auto if_sound = [&](const std::optional<Element>& element, const auto& read) -> Polygon {
    try {
      if (element) return read(*element);
    } catch (const InputError& flaw) {
      result.warnings.push_back(fmt::format("{}; the default region does without", flaw.what()));
    }
    return {};
  };
  Polygon outline = rectangle_of(coordinates["ImageArea"]);
  const Region stated = bounds_of(outline);
  const Polygon corners = if_sound(coordinates.find("ImageAreaCornerPoints"),
                                   [&](const Element& e) { return read_corners(scene, e); });
  const Region real = corners.empty() ? stated : bounds_of(corners);
  const double slack_m = 1 + 2e-4 * std::hypot(real.x_max - real.x_min, real.y_max - real.y_min);
  const bool disagree = std::max(overhang_m(stated, real), overhang_m(real, stated)) > slack_m;
  if (disagree) {
    outline = corners;
    result.assumptions.push_back(
        fmt::format("ImageArea, {:.0f} x {:.0f}, disagrees with the corner points, {:.0f} x {:.0f} m: the "
                    "default region goes by the corners; --region gives another",
                    stated.x_max - stated.x_min, stated.y_max - stated.y_min, real.x_max - real.x_min,
                    real.y_max - real.y_min));
  }

  // What would not fit between the corners as metres is in the same wrong unit as ImageArea.
  const auto in_metres = [&](Polygon polygon) {
    if (!disagree || overhang_m(bounds_of(polygon), real) <= slack_m) return polygon;
    for (Vec3d& p : polygon) {
      p = {std::lerp(real.x_min, real.x_max, (p.x - stated.x_min) / (stated.x_max - stated.x_min)),
           std::lerp(real.y_min, real.y_max, (p.y - stated.y_min) / (stated.y_max - stated.y_min)), 0};
    }
    return polygon;
  };
  const auto take = [&](const Polygon& smaller) {
    if (smaller.size() >= 3) outline = smaller;
  };
  const auto take_polygon = [&](const Element& area) {
    const Polygon polygon = if_sound(area.find("Polygon"), read_polygon);
    if (!polygon.empty()) take(within(in_metres(polygon), bounds_of(outline)));
  };
  take_polygon(coordinates["ImageArea"]);
  if (const auto own = channel.find("ImageArea")) {
    take(within(outline, bounds_of(in_metres(rectangle_of(*own)))));
    take_polygon(*own);
  }

  // On a map the sides bend, so their middles count too.
  for (std::size_t i = 0; i < outline.size(); ++i) {
    result.outline_m.push_back(scene.to_frame_m(outline[i]));
    result.outline_m.push_back(scene.to_frame_m(0.5 * (outline[i] + outline[(i + 1) % outline.size()])));
  }
  return result;
}

}  // namespace echoform::io::cphd
