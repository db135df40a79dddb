#include "io/points/projection.hpp"

#include <ogr_spatialref.h>

#include <algorithm>
#include <cmath>

#include "io/common/gdal_scope.hpp"
#include "io/common/geodesy.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io {
namespace {

// An empty WKT stands for Earth-centred coordinates.
OGRSpatialReference spatial_reference(const std::string& wkt, bool with_ellipsoidal_height) {
  OGRSpatialReference reference;
  wkt.empty() ? reference.importFromEPSG(4978) : reference.importFromWkt(wkt.c_str());
  if (with_ellipsoidal_height && reference.IsCompound() == 0) reference.PromoteTo3D(nullptr);
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

}  // namespace

Crs natural_crs(const Frame& frame) { return frame.origin ? Crs::utm_zone_of(*frame.origin) : frame.crs; }

Projector::Projector(Crs target) : target_(std::move(target)) {}
Projector::~Projector() = default;

void Projector::project(const Frame& frame, const std::string& name, std::span<LidarPoint> points) {
  if (points.empty() || target_.wkt.empty() || frame.crs.wkt == target_.wkt) return;
  const GdalScope gdal;
  if (!transformation_ || source_wkt_ != frame.crs.wkt) {
    source_wkt_ = frame.crs.wkt;
    const bool from_earth = frame.origin || frame.crs.earth_centred;
    OGRSpatialReference from = spatial_reference(source_wkt_, false);
    OGRSpatialReference to = spatial_reference(target_.wkt, from_earth);
    // Without a vertical system on both sides, heights keep their datum and change only their unit.
    height_scale_ = 1;
    if (!from_earth && (from.IsCompound() == 0 || to.IsCompound() == 0)) {
      for (OGRSpatialReference* reference : {&from, &to}) reference->DemoteTo2D(nullptr);
      height_scale_ = frame.crs.m_per_height_unit / target_.m_per_height_unit;
    }
    // Handed back through GDAL, it is cached for the next job.
    transformation_ = {OGRCreateCoordinateTransformation(&from, &to), OGRCoordinateTransformation::DestroyCT};
    if (!transformation_) throw InputError(name, "cannot be put in " + target_.name, gdal.failure());
  }

  for (auto* axis : {&x_, &y_, &z_}) axis->resize(points.size());
  const std::optional<LocalAxes> axes(frame.origin);
  for (std::size_t i = 0; i < points.size(); ++i) {
    Vec3d p = points[i].position;
    if (axes) p = axes->to_earth(p);
    std::tie(x_[i], y_[i], z_[i]) = std::tuple(p.x, p.y, p.z);
  }
  transformation_->Transform(static_cast<int>(points.size()), x_.data(), y_.data(), z_.data());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(x_[i] + y_[i] + z_[i])) {
      throw InputError(name, fmt::format("pulse {}", points[i].shot.pulse),
                       "a point lies outside the area of " + target_.name);
    }
    points[i].position = {x_[i], y_[i], z_[i] * height_scale_};
  }
}

}  // namespace echoform::io
