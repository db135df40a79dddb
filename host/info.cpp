#include "echoform/info.hpp"

#include "host/common/formats.hpp"
#include "host/common/json.hpp"
#include "host/convert/convert.hpp"
#include "host/lidar/info.hpp"
#include "host/sar/info.hpp"
#include "host/sonar/info.hpp"
#include "io/common/container.hpp"

namespace echoform {
namespace {

Json describe_input(const std::filesystem::path& input) {
  const Format format = detect_format(input);
  if (format == Format::bs) return describe_sonar(input);
  if (format == Format::envi || format == Format::geotiff) return describe_raster(input);
  if (format == Format::cphd) return describe_radar(input);
  if (format != Format::unknown) return describe_lidar(input);
  if (io::detect_packing(input)) return describe_radar(input);
  refuse_companion(input);
  throw Error(input.string() +
              ": is not SARDATA, CPHD, DIRSIG, LAS, PulseWaves, GEDI L1B, EAARL, HMRG BS, ENVI or GeoTIFF");
}

}  // namespace

std::string info_json(const std::filesystem::path& input) { return to_text(describe_input(input)); }

}  // namespace echoform
