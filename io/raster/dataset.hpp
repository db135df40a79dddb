#pragma once

#include <gdal.h>

#include <memory>
#include <string>

namespace echoform::io {

struct DatasetCloser {
  void operator()(GDALDatasetH dataset) const { GDALClose(dataset); }
};
using Dataset = std::unique_ptr<void, DatasetCloser>;

/// One of GTiff, ENVI, PNG, JPEG and MEM. Only these are registered, which is far quicker than all of GDAL's.
GDALDriverH raster_driver(const char* name);

/// Read-only, and by no other driver, whatever the file holds. Null if that fails.
Dataset open_with_driver(const std::string& path, const char* driver);

/// All of GDAL's, or in a bundle those that need no library of their own.
void register_terrain_drivers();

}  // namespace echoform::io
