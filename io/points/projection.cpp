#include "io/points/projection.hpp"

#include <ogr_spatialref.h>

#include <algorithm>
#include <cmath>

#include "io/common/gdal_scope.hpp"
#include "io/common/geodesy.hpp"
#include "io/common/input_error.hpp"
#include "io/points/vertical_datum.hpp"

namespace echoform::io {
namespace {

// An empty WKT stands for Earth-centred coordinates.
OGRSpatialReference spatial_reference(const std::string& wkt) {
  OGRSpatialReference reference;
  wkt.empty() ? reference.importFromEPSG(4978) : reference.importFromWkt(wkt.c_str());
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

// Handed back through GDAL, it is cached for the next job.
std::shared_ptr<OGRCoordinateTransformation> find_transformation(const OGRSpatialReference& from,
                                                                 const OGRSpatialReference& to,
                                                                 bool may_guess_datums) {
  OGRCoordinateTransformationOptions options;
  options.SetBallparkAllowed(may_guess_datums);
  return {OGRCreateCoordinateTransformation(&from, &to, options), OGRCoordinateTransformation::DestroyCT};
}

}  // namespace

Crs natural_crs(const Frame& frame) { return frame.origin ? Crs::utm_zone_of(*frame.origin) : frame.crs; }

// The transformation from one frame's CRS, and what it needs done to heights before and after.
struct Projector::Route {
  std::string source_wkt;
  OGRSpatialReference from, to;
  std::shared_ptr<OGRCoordinateTransformation> transformation;
  double scale_before = 1, scale_after = 1;

  Route(const Frame& frame, const Crs& target, const std::string& name, Vec3d first_place)
      : source_wkt(frame.crs.wkt), from(spatial_reference(source_wkt)), to(spatial_reference(target.wkt)) {
    const GdalScope gdal;
    const bool from_earth = frame.origin || frame.crs.earth_centred;
    if (target.has_height_datum() || target.earth_centred) {
      if (!from_earth && !frame.crs.has_height_datum()) {
        from.DemoteTo2D(nullptr);   // from a vertical system that has only a unit
        from.PromoteTo3D(nullptr);  // to metres above the ellipsoid
        scale_before = frame.crs.m_per_height_unit;
      }
    } else if (from_earth) {
      to.PromoteTo3D(nullptr);
    } else {  // heights keep their datum, and change only their unit
      for (OGRSpatialReference* reference : {&from, &to}) reference->DemoteTo2D(nullptr);
      scale_after = frame.crs.m_per_height_unit / target.m_per_height_unit;
    }
    if (target.has_height_datum()) transformation = find_transformation(from, to, false);
    if (transformation) return;
    transformation = find_transformation(from, to, true);
    if (!transformation) throw InputError(name, "cannot be put in " + target.name, gdal.failure());
    require_heights(target, name, first_place);  // so that only a horizontal datum is guessed
  }

  void require_heights(const Crs& target, const std::string& name, Vec3d place) const {
    if (!target.has_height_datum()) return;
    if (const auto obstacle = height_obstacle(from, to, place)) {
      throw InputError(name,
                       fmt::format("its heights cannot be put in {} ({})", target.name, target.height_datum),
                       *obstacle + "; a --crs with no vertical part keeps them as they are");
    }
  }
};

Projector::Projector(Crs target) : target_(std::move(target)) {}
Projector::~Projector() = default;

void Projector::project(const Frame& frame, const std::string& name, std::span<LidarPoint> points) {
  if (points.empty() || target_.wkt.empty() || frame.crs.wkt == target_.wkt) return;
  const GdalScope gdal;
  const std::optional<LocalAxes> axes(frame.origin);
  const auto place_of = [&](const LidarPoint& point) {
    return axes ? axes->to_earth(point.position) : point.position;
  };
  if (!route_ || route_->source_wkt != frame.crs.wkt)
    route_ = std::make_unique<Route>(frame, target_, name, place_of(points.front()));

  for (auto* axis : {&x_, &y_, &z_}) axis->resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Vec3d p = place_of(points[i]);
    std::tie(x_[i], y_[i], z_[i]) = std::tuple(p.x, p.y, p.z * route_->scale_before);
  }
  route_->transformation->Transform(static_cast<int>(points.size()), x_.data(), y_.data(), z_.data());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(x_[i] + y_[i] + z_[i])) {
      route_->require_heights(target_, name, place_of(points[i]));  // a datum may have a grid for each region
      throw InputError(name, fmt::format("pulse {}", points[i].shot.pulse),
                       "a point lies outside the area of " + target_.name);
    }
    points[i].position = {x_[i], y_[i], z_[i] * route_->scale_after};
  }
}

}  // namespace echoform::io
