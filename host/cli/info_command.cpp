#include <memory>

#include "host/cli/command.hpp"
#include "host/cli/fields.hpp"
#include "host/common/formats.hpp"
#include "host/common/json.hpp"
#include "host/convert/convert.hpp"
#include "host/lidar/info.hpp"
#include "host/sar/info.hpp"
#include "host/sonar/info.hpp"
#include "io/common/container.hpp"

namespace echoform::cli {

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

Command info_command() {
  struct Arguments {
    std::filesystem::path input;
    bool json = false;
  };
  const auto a = std::make_shared<Arguments>();
  return {"info",
          "Say what an input holds, and what would be assumed",
          {{"INPUT", "PATH", "Any input", [a](const std::string& text) { a->input = text; }, true},
           {"--json", "", "Print JSON", [a](const std::string& /*text*/) { a->json = true; }}},
          [a] { print_description(describe_input(a->input), a->json); }};
}

}  // namespace echoform::cli
