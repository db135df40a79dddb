#include "io/raster/elevation.hpp"

#include <cpl_string.h>
#include <ogr_spatialref.h>

#include <cmath>
#include <limits>
#include <mutex>
#include <set>

#include "io/common/gdal_scope.hpp"
#include "io/common/input_file.hpp"
#include "io/common/offline.hpp"
#include "io/common/text.hpp"
#include "io/envi/files.hpp"

namespace echoform::io {
namespace {

// No terrain lies so far from its datum, so such a value marks a hole that the file does not declare.
constexpr double max_terrain_m = 2e4;

double metres_per_unit(const std::string& unit, const std::string& file) {
  for (const char* name : {"", "m", "metre", "meter", "metres", "meters"}) {
    if (unit == name) return 1;
  }
  if (unit == "ft" || unit == "foot" || unit == "feet") return 0.3048;
  if (unit == "us survey foot" || unit == "ftus" || unit == "us-ft") return 1200.0 / 3937;
  if (unit == "cm" || unit == "mm") return unit == "cm" ? 0.01 : 0.001;
  throw InputError(file, "band 1", fmt::format("its unit, {}, is not one of height", excerpt(unit)));
}

// GDAL lists the sources of a VRT, but not theirs.
void list_files(GDALDatasetH dataset, bool nested, std::set<std::filesystem::path>& files) {
  const CPLStringList listed(GDALGetFileList(dataset));
  for (int i = 0; i < listed.size(); ++i) {
    std::error_code ignored;
    if (!files.insert(std::filesystem::weakly_canonical(listed[i], ignored)).second || !nested) continue;
    const GdalScope quiet;
    if (const Dataset source = open_with_driver(listed[i], "VRT")) list_files(source.get(), true, files);
  }
}

}  // namespace

std::filesystem::path find_proj_grid(std::initializer_list<const char*> names) {
  const GdalScope gdal;
  const CPLStringList folders(OSRGetPROJSearchPaths());
  for (const char* name : names) {
    for (int i = 0; i < folders.size(); ++i) {
      if (std::filesystem::path path = std::filesystem::path(folders[i]) / name; is_there(path)) return path;
    }
  }
  return {};
}

ElevationModel::ElevationModel(const std::filesystem::path& path) {
  require_exists(path);
  run_offline([&](bool sealed) {
    const GdalScope gdal(GdalScope::reads_side_files);
    open(path, sealed);
    describe();
  });
}

void ElevationModel::open(const std::filesystem::path& path, bool any_driver) {
  // Our own reader of ENVI checks the size of the file. A header of another kind is left to GDAL.
  const bool tiff = !is_directory(path) && has_tiff_magic(InputFile(path).head(4));
  if (!tiff && !is_directory(path) && envi::find_files(path)) {
    raster_ = open_raster(path);
    return;
  }
  const GdalScope gdal;
  raster_.name = path.string();
  if (tiff) {
    raster_.dataset = open_with_driver(absolute(path), "GTiff");
  } else if (any_driver) {
    static std::once_flag registered;
    std::call_once(registered, register_terrain_drivers);
    raster_.dataset.reset(GDALOpenEx(absolute(path).c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, nullptr,
                                     nullptr, nullptr));
  } else {
    throw InputError(
        name(),
        "this kernel has no seccomp to keep GDAL off the network, so terrain must be GeoTIFF or ENVI");
  }
  if (!raster_.dataset) throw InputError(name(), "cannot be read as a raster", gdal.failure());
  if (raster_.bands() == 0)
    throw InputError(name(), "has no band; if it holds several rasters, take one out with gdal_translate");
  std::set<std::filesystem::path> files{path.string() + ".aux.xml"};  // which would count if it appeared
  list_files(raster_.dataset.get(), any_driver && !tiff, files);
  raster_.files.assign(files.begin(), files.end());
  masked_ = (GDALGetMaskFlags(raster_.band(0)) & GMF_ALL_VALID) == 0;
}

void ElevationModel::describe() {
  auto transform = raster_.transform();
  if (!transform || GDALInvGeoTransform(transform->data(), to_cells_.data()) == 0) {
    throw InputError(name(), "has no usable map info, so its heights cannot be placed");
  }
  if (GDALDataTypeIsComplex(raster_.type()) != 0)
    throw InputError(name(), "band 1", "is complex, so it holds no heights");
  middle_x_ = (*transform)[0] + ((*transform)[1] * static_cast<double>(size().columns) +
                                 (*transform)[2] * static_cast<double>(size().rows)) /
                                    2;
  if (const auto* reference = OGRSpatialReference::FromHandle(GDALGetSpatialRef(raster_.dataset.get()));
      reference != nullptr && reference->IsLocal() == 0) {
    crs_ = raster_.crs();
    if (const char* datum = reference->GetAttrValue("VERT_DATUM")) vertical_datum_ = datum;
  }
  const double unit_m = metres_per_unit(lower_case(GDALGetRasterUnitType(raster_.band(0))), name());
  m_per_value_ = unit_m * GDALGetRasterScale(raster_.band(0), nullptr);
  offset_m_ = unit_m * GDALGetRasterOffset(raster_.band(0), nullptr);
}

Vec3d ElevationModel::cell_at(Vec3d place) const {
  const auto& t = to_cells_;
  return {t[0] + t[1] * place.x + t[2] * place.y - 0.5, t[3] + t[4] * place.x + t[5] * place.y - 0.5, 0};
}

std::vector<double> ElevationModel::read_m(std::int64_t first_column, std::int64_t first_row,
                                           RasterSize count) const {
  std::vector<double> values(count.columns * count.rows);
  std::vector<std::uint8_t> valid(values.size(), 1);
  run_offline([&](bool /*sealed*/) {
    const GdalScope gdal(GdalScope::reads_side_files);
    const auto read = [&](GDALRasterBandH band, void* to, GDALDataType type) {
      const auto columns = static_cast<int>(count.columns);
      const auto rows = static_cast<int>(count.rows);
      if (GDALRasterIO(band, GF_Read, static_cast<int>(first_column), static_cast<int>(first_row), columns,
                       rows, to, columns, rows, type, 0, 0) != CE_None ||
          gdal.failed()) {
        throw InputError(name(), fmt::format("line {}", first_row), gdal.failure());
      }
    };
    read(raster_.band(0), values.data(), GDT_Float64);
    if (masked_) read(GDALGetMaskBand(raster_.band(0)), valid.data(), GDT_Byte);
  });
  const std::optional<double> ignored = raster_.ignore_value();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double height_m = values[i] * m_per_value_ + offset_m_;
    const bool known = valid[i] != 0 && values[i] != ignored && std::abs(height_m) < max_terrain_m;
    values[i] = known ? height_m : std::numeric_limits<double>::quiet_NaN();
  }
  return values;
}

}  // namespace echoform::io
