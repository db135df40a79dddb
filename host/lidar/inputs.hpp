#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include "echoform/lidar.hpp"
#include "host/common/formats.hpp"
#include "io/eaarl/reader.hpp"
#include "io/waveforms/source.hpp"

namespace echoform {

inline const std::set<Format> lidar_formats{Format::dirsig,      Format::las,          Format::eaarl_tld,
                                            Format::eaarl_index, Format::eaarl_flight, Format::envi,
                                            Format::geotiff,     Format::pulsewaves,   Format::gedi};

/// Empty for another format.
std::optional<io::eaarl::Kind> eaarl_kind(Format format);

/// Opens a job's files, of any lidar format.
class WaveformOpener {
 public:
  explicit WaveformOpener(const LidarOptions& options) : options_(options), eaarl_(options.eaarl) {}

  std::unique_ptr<io::WaveformSource> open(const std::filesystem::path& path);

 private:
  const LidarOptions& options_;
  io::eaarl::Opener eaarl_;
};

}  // namespace echoform
