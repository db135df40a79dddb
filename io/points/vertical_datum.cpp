#include "io/points/vertical_datum.hpp"

#include <fmt/format.h>
#include <ogr_spatialref.h>
#include <proj.h>

#include <array>
#include <memory>
#include <vector>

#include "io/common/bundle.hpp"

namespace echoform::io {
namespace {

template <class T, class Destroy>
std::unique_ptr<T, Destroy> proj_owned(T* object, Destroy destroy) {
  return {object, destroy};
}

auto proj_crs(PJ_CONTEXT* context, const OGRSpatialReference& reference) {
  const std::array<const char*, 2> options{"FORMAT=WKT2", nullptr};
  char* wkt = nullptr;
  reference.exportToWkt(&wkt, options.data());
  auto crs = proj_owned(wkt == nullptr ? nullptr : proj_create(context, wkt), proj_destroy);
  CPLFree(wkt);
  return crs;
}

std::optional<Vec3d> in_degrees(const OGRSpatialReference& from, Vec3d place) {
  OGRSpatialReference flat = from;
  if (flat.IsGeocentric() == 0) flat.DemoteTo2D(nullptr);
  OGRSpatialReference degrees;
  degrees.importFromEPSG(4326);
  degrees.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  const auto way =
      proj_owned(OGRCreateCoordinateTransformation(&flat, &degrees), OGRCoordinateTransformation::DestroyCT);
  if (!way || way->Transform(1, &place.x, &place.y, &place.z) == 0) return std::nullopt;
  return place;
}

std::vector<std::string> missing_grids(PJ_CONTEXT* context, const PJ* operation) {
  std::vector<std::string> names;
  for (int i = 0; i < proj_coordoperation_get_grid_used_count(context, operation); ++i) {
    const char* name = nullptr;
    int available = 0;
    proj_coordoperation_get_grid_used(context, operation, i, &name, nullptr, nullptr, nullptr, nullptr,
                                      nullptr, &available);
    if (available == 0 && name != nullptr) names.emplace_back(name);
  }
  return names;
}

// PROJ has one flag for a guess at either datum, and only the name tells which it was.
bool guesses_heights(const PJ* operation) {
  const char* name = proj_get_name(operation);
  return name == nullptr || std::string_view(name).find("ballpark vertical") != std::string_view::npos;
}

}  // namespace

std::optional<std::string> height_obstacle(const OGRSpatialReference& from, const OGRSpatialReference& to,
                                           Vec3d place) {
  const auto owned_context = proj_owned(proj_context_create(), proj_context_destroy);
  PJ_CONTEXT* context = owned_context.get();
  const auto source = proj_crs(context, from);
  const auto target = proj_crs(context, to);
  const auto search = proj_owned(proj_create_operation_factory_context(context, nullptr),
                                 proj_operation_factory_context_destroy);
  if (!source || !target || !search) return "PROJ cannot read one of the two systems";
  proj_operation_factory_context_set_grid_availability_use(context, search.get(),
                                                           PROJ_GRID_AVAILABILITY_USED_FOR_SORTING);
  proj_operation_factory_context_set_spatial_criterion(context, search.get(),
                                                       PROJ_SPATIAL_CRITERION_PARTIAL_INTERSECTION);
  if (const auto at = in_degrees(from, place)) {
    constexpr double margin_deg = 1e-6;  // an area may not be empty
    proj_operation_factory_context_set_area_of_interest(context, search.get(), at->x - margin_deg,
                                                        at->y - margin_deg, at->x + margin_deg,
                                                        at->y + margin_deg);
  }
  const auto operations = proj_owned(
      proj_create_operations(context, source.get(), target.get(), search.get()), proj_list_destroy);
  std::vector<std::string> fewest_missing;
  for (int i = 0; operations && i < proj_list_get_count(operations.get()); ++i) {
    const auto operation = proj_owned(proj_list_get(context, operations.get(), i), proj_destroy);
    if (!operation || guesses_heights(operation.get())) continue;
    std::vector<std::string> missing = missing_grids(context, operation.get());
    if (missing.empty()) return std::nullopt;
    if (fewest_missing.empty() || missing.size() < fewest_missing.size()) fewest_missing = std::move(missing);
  }
  if (fewest_missing.empty()) return "PROJ knows no way between the two vertical datums at this place";
  return fmt::format("PROJ lacks the grid {}, which belongs in {}",
                     fmt::join(fewest_missing, " and the grid "),
                     bundled_proj_data().empty() ? "its data folder" : bundled_proj_data().string());
}

}  // namespace echoform::io
