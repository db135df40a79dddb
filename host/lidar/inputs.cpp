#include "host/lidar/inputs.hpp"

#include "io/dirsig/reader.hpp"
#include "io/envi/cube.hpp"
#include "io/gedi/reader.hpp"
#include "io/las/reader.hpp"
#include "io/pulsewaves/reader.hpp"

namespace echoform {

std::optional<io::eaarl::Kind> eaarl_kind(Format format) {
  if (format == Format::eaarl_tld) return io::eaarl::Kind::tld;
  if (format == Format::eaarl_index) return io::eaarl::Kind::index;
  return format == Format::eaarl_flight ? std::optional(io::eaarl::Kind::flight) : std::nullopt;
}

std::unique_ptr<io::WaveformSource> WaveformOpener::open(const std::filesystem::path& path) {
  const Format format = detect_format(path);
  if (const auto kind = eaarl_kind(format)) return eaarl_.open(path, *kind);
  if (!options_.eaarl.trajectory.empty() || !options_.eaarl.calibration.empty()) {
    throw UsageError(path.string() + ": --trajectory and --calibration are only for EAARL");
  }
  if (format == Format::dirsig) return io::dirsig::open(path, options_);
  if (format == Format::pulsewaves) return io::pulsewaves::open(path);
  if (format == Format::gedi) return io::gedi::open(path);
  return format == Format::las ? io::las::open(path, options_.reverse_rays)
                               : io::envi::open_cube(path, options_);
}

}  // namespace echoform
