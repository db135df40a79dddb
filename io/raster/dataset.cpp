#include "io/raster/dataset.hpp"

#include <gdal_frmts.h>

#include <array>
#include <mutex>
#include <string>

#include "echoform/error.hpp"
#include "io/common/bundle.hpp"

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

void register_terrain_drivers() {
  if (bundled_proj_data().empty()) return GDALAllRegister();
  raster_driver("GTiff");
  for (const auto add :
       {GDALRegister_VRT, GDALRegister_HFA, GDALRegister_AAIGrid, GDALRegister_GRASSASCIIGrid,
        GDALRegister_DTED, GDALRegister_SRTMHGT, GDALRegister_USGSDEM, GDALRegister_GSAG, GDALRegister_GSBG,
        GDALRegister_GS7BG, GDALRegister_SAGA, GDALRegister_BT, GDALRegister_GTX, GDALRegister_EHdr,
        GDALRegister_AIGrid, GDALRegister_XYZ})
    add();
}

Dataset open_with_driver(const std::string& path, const char* driver) {
  raster_driver(driver);
  const std::array<const char*, 2> allowed{driver, nullptr};
  return Dataset(
      GDALOpenEx(path.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, allowed.data(), nullptr, nullptr));
}

}  // namespace echoform::io
