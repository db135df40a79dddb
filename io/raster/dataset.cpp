#include "io/raster/dataset.hpp"

#include <gdal_frmts.h>

#include <array>
#include <mutex>
#include <string>

#include "echoform/error.hpp"

namespace echoform::io {

GDALDriverH raster_driver(const char* name) {
  static std::once_flag registered;
  std::call_once(registered, [] {
    GDALRegister_GTiff();
    GDALRegister_PNG();
    GDALRegister_ENVI();  // after those two, as it would claim any file with a header beside it
    GDALRegister_MEM();
    GDALRegister_JPEG();
  });
  GDALDriverH driver = GDALGetDriverByName(name);
  if (driver == nullptr) throw Error(std::string("this GDAL has no ") + name + " driver");
  return driver;
}

Dataset open_with_driver(const std::string& path, const char* driver) {
  raster_driver(driver);
  const std::array<const char*, 2> allowed{driver, nullptr};
  return Dataset(
      GDALOpenEx(path.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, allowed.data(), nullptr, nullptr));
}

}  // namespace echoform::io
