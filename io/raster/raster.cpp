#include "io/raster/raster.hpp"

#include "io/common/gdal_scope.hpp"
#include "io/common/offline.hpp"

namespace echoform::io {

Strides strides_of(Interleave order, std::int64_t value_bytes, std::int64_t columns, std::int64_t rows,
                   std::int64_t bands) {
  if (order == Interleave::bsq) return {value_bytes, value_bytes * columns, value_bytes * columns * rows};
  if (order == Interleave::bil) return {value_bytes, value_bytes * columns * bands, value_bytes * columns};
  return {value_bytes * bands, value_bytes * bands * columns, value_bytes};
}

Raster::~Raster() {
  const GdalScope quiet;
  dataset.reset();
}

std::optional<std::array<double, 6>> Raster::transform() const {
  std::array<double, 6> values{};
  return GDALGetGeoTransform(dataset.get(), values.data()) == CE_None ? std::optional(values) : std::nullopt;
}

Crs Raster::crs() const {
  const std::string wkt = GDALGetProjectionRef(dataset.get());
  return wkt.empty() ? Crs{} : Crs::from_wkt(wkt).value_or(Crs{});
}

std::optional<double> Raster::ignore_value() const {
  const std::optional<double> value = header.ignore_value();
  if (value && (type() == GDT_Float32 || type() == GDT_CFloat32)) return static_cast<float>(*value);
  return value;
}

void Raster::read_rows(std::int64_t first_row, std::int64_t rows, GDALDataType as, Interleave order,
                       void* values) const {
  const GdalScope gdal;
  const auto columns = static_cast<int>(size().columns);
  const Strides strides = strides_of(order, GDALGetDataTypeSizeBytes(as), columns, rows, bands());
  if (GDALDatasetRasterIOEx(dataset.get(), GF_Read, 0, static_cast<int>(first_row), columns,
                            static_cast<int>(rows), values, columns, static_cast<int>(rows), as, bands(),
                            nullptr, strides.pixel, strides.line, strides.band, nullptr) != CE_None) {
    throw InputError(name, fmt::format("line {}", first_row), gdal.failure());
  }
}

void Raster::read_band(int index, std::int64_t first_row, std::int64_t rows, RasterSize to, GDALDataType as,
                       void* values) const {
  const auto read = [&](bool /*sealed*/) {
    const GdalScope gdal;
    if (GDALRasterIO(band(index), GF_Read, 0, static_cast<int>(first_row), static_cast<int>(size().columns),
                     static_cast<int>(rows), values, static_cast<int>(to.columns), static_cast<int>(to.rows),
                     as, 0, 0) != CE_None) {
      throw InputError(name, fmt::format("band {}, line {}", index + 1, first_row), gdal.failure());
    }
  };
  // At another size GDAL looks for overviews, which a GeoTIFF can name by URL.
  to.columns == size().columns&& to.rows == rows ? read(false) : run_offline(read);
}

}  // namespace echoform::io
