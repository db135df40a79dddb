#include "echoform/sar.hpp"
#include "host/common/formats.hpp"
#include "host/sar/plan/like_raster.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/arrays/phase_history.hpp"
#include "io/cphd/reader.hpp"
#include "io/sardata/reader.hpp"

namespace echoform {
namespace fs = std::filesystem;
namespace {

bool has_cphd_options(const SarOptions& options) {
  return !options.channel.empty() || options.phase_sign || options.gate != Gate::file ||
         options.troposphere == Troposphere::remove || options.troposphere == Troposphere::model;
}

}  // namespace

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
  if (has_cphd_options(options))
    throw io::InputError(input.string(),
                         "is SARDATA, but --channel, --phase-sign, --troposphere and --gate are for CPHD");
  return std::make_unique<io::sardata::Reader>(io::Container(input, *packing));
}

std::unique_ptr<PulseSource> open_phase_history(PhaseHistory history, const SarOptions& options) {
  check_options(options);
  if (has_cphd_options(options))
    throw UsageError("--channel, --phase-sign, --troposphere and --gate are for CPHD");
  const auto region = options.like.empty() ? options.region : read_like_raster(options).grid.region();
  const Region r = region.value_or(Region{});
  auto source = io::arrays::open(std::move(history),
                                 {(r.x_min + r.x_max) / 2, (r.y_min + r.y_max) / 2, options.z_m.value_or(0)});
  if (!region && !source->capture().hints.region)
    throw UsageError("--region is needed, unless reference_range_m is the range to the origin");
  return source;
}

}  // namespace echoform
