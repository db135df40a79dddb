#include "io/raster/reprojection.hpp"

#include <ogr_spatialref.h>

#include <limits>
#include <map>

#include "io/common/gdal_scope.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io {
namespace {

OGRSpatialReference horizontal_reference(const Crs& crs) {
  OGRSpatialReference reference;
  reference.importFromWkt(crs.wkt.c_str());
  if (reference.IsCompound() != 0) reference.StripVertical();
  reference.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  return reference;
}

Vec3d transformed(OGRCoordinateTransformation& transformation, Vec3d point) {
  const GdalScope quiet;
  if (transformation.Transform(1, &point.x, &point.y) == 0)
    point.x = point.y = std::numeric_limits<double>::quiet_NaN();
  return point;
}

}  // namespace

Reprojection::Reprojection(const Crs& from, const Crs& to, const std::string& name) {
  // PROJ takes tens of milliseconds to find a way, and a batch asks for the same few again and again.
  thread_local std::map<std::string, std::pair<decltype(forward_), decltype(back_)>> known;
  auto& ways = known[from.wkt + to.wkt];
  std::tie(forward_, back_) = ways;
  if (back_) return;
  const GdalScope gdal;
  const OGRSpatialReference source = horizontal_reference(from);
  const OGRSpatialReference target = horizontal_reference(to);
  forward_.reset(OGRCreateCoordinateTransformation(&source, &target));
  if (forward_) back_.reset(forward_->GetInverse());
  if (!back_)
    throw InputError(name, fmt::format("there is no way from {} to {}", from.name, to.name), gdal.failure());
  ways = {forward_, back_};
}

Reprojection::~Reprojection() = default;

Vec3d Reprojection::forward(Vec3d point) const { return transformed(*forward_, point); }
Vec3d Reprojection::back(Vec3d point) const { return transformed(*back_, point); }

}  // namespace echoform::io
