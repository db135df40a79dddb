// The XML of a CPHD file, as checked values for one channel.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/cphd/blocks.hpp"
#include "io/cphd/image_area.hpp"

namespace echoform::io::cphd {

constexpr std::int64_t max_vectors = 10'000'000;
constexpr std::int64_t max_samples_per_vector = 1 << 22;

struct Metadata {
  std::string version, collector, collect_type, mode;
  Acquisition acquisition;  // without its times
  bool toa_domain = false;
  int phase_sign = -1;
  std::string sample_format;  // CI2, CI4 or CF8
  std::int64_t sample_bytes = 0;
  std::vector<std::string> channels;
  Scene scene;

  std::string channel, polarization;
  ImageArea area;
  std::int64_t vectors = 0, samples = 0;
  std::uint64_t pvp_offset_bytes = 0, signal_offset_bytes = 0;  // in the file
  std::int64_t pvp_bytes = 0;                                   // of each vector
  std::map<std::string, std::int64_t, std::less<>> pvp_fields;  // the offset of each that is used, in bytes
  std::optional<DwellTimes> dwell;                              // where the beam moves
  bool has_dwell_array = false;
};

/// `channel` is an identifier or an index. Empty: the file's reference channel.
Metadata read_metadata(InputFile& file, const std::string& channel);

}  // namespace echoform::io::cphd
