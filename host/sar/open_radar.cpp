#include "echoform/sar.hpp"
#include "host/common/formats.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/cphd/reader.hpp"
#include "io/sardata/reader.hpp"

namespace echoform {
namespace fs = std::filesystem;

std::unique_ptr<PulseSource> open_radar(const fs::path& input) { return open_radar(input, {}); }

std::unique_ptr<PulseSource> open_radar(const fs::path& input, const SarOptions& options) {
  check_options(options);
  if (detect_format(input) == Format::cphd) return std::make_unique<io::cphd::Reader>(input, options);
  const auto packing = io::detect_packing(input);
  if (!packing) {
    throw io::InputError(
        input.string(),
        "is not radar data that echoform knows: give a .sardata folder, a zip or tar of one, or a CPHD file");
  }
  if (!options.channel.empty() || options.phase_sign || options.gate != Gate::file ||
      options.troposphere == Troposphere::remove || options.troposphere == Troposphere::model)
    throw io::InputError(input.string(),
                         "is SARDATA, but --channel, --phase-sign, --troposphere and --gate are for CPHD");
  return std::make_unique<io::sardata::Reader>(io::Container(input, *packing));
}

}  // namespace echoform
