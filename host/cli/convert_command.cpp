#include <memory>

#include "host/cli/console.hpp"
#include "host/cli/options.hpp"
#include "host/convert/convert.hpp"

namespace echoform::cli {

Command convert_command() {
  struct ConvertArguments {
    std::filesystem::path input, output;
    ConvertOptions convert;
    CommonOptions common;
  };
  const auto arguments = std::make_shared<ConvertArguments>();
  ConvertArguments& a = *arguments;
  using Text = const std::string&;
  std::vector<Option> options{
      {"INPUT", "PATH", "An ENVI file, a GeoTIFF, or a DIRSIG .bin", [&](Text t) { a.input = t; }, true},
      {"-o,--output", "OUT", ".tif, .png, or ENVI as .img, .dat, .sli, .bsq, .bil or .bip",
       [&](Text t) { a.output = t; }, true},
      {"--interleave", "bsq|bil|bip", "The order of the values (default: the input's)",
       [&](Text t) {
         a.convert.interleave = static_cast<io::Interleave>(parse_choice(t, io::interleave_names));
       }},
      {"--pulse", "N", "DIRSIG: which pulse of the file, from 0 (default: 0)",
       [&](Text t) { a.convert.pulse = parse_integer(t); }},
  };
  add_common_options(options, a.common);
  return {"convert", "Convert between ENVI and GeoTIFF, or to PNG", options, [arguments] {
            const auto warnings = with_progress("converting", arguments->common, [&](const RunOptions& run) {
              arguments->convert.run = run;
              return convert_raster(arguments->input, arguments->output, arguments->convert);
            });
            if (arguments->common.quiet) return;
            say_each("warning", warnings);
            say("wrote " + arguments->output.string());
          }};
}

}  // namespace echoform::cli
