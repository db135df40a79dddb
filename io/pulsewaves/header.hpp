// The header and descriptors of a PulseWaves file (version 0.3), as checked values.
#pragma once

#include <array>
#include <filesystem>
#include <string_view>
#include <vector>

#include "io/points/stored_crs.hpp"

namespace echoform::io::pulsewaves {

constexpr std::string_view magic = "PulseWavesPulse";
constexpr const char* unpacking_advice =
    "is compressed PulseWaves: unpack it to .pls and .wvs first, as by 'pulsezip -i FILE.plz -opls'";

/// One channel's outgoing or returning waveform. A count with 0 bytes is fixed, and not stored with the
/// waves.
struct Sampling {
  int type = 0;
  std::uint8_t channel = 0;
  int duration_bytes = 0, segments_bytes = 0, samples_bytes = 0, sample_bytes = 0;
  double duration_scale = 1, duration_offset = 0;
  std::int64_t segments = 0, samples = 0;
  float sample_ns = 0;

  [[nodiscard]] bool outgoing() const { return type == 1; }
  [[nodiscard]] bool returning() const { return type == 2; }
};

struct Descriptor {
  std::string fault = "is not in the file";  // why its waves cannot be read, or empty
  int extra_bytes = 0;
  double unit_ns = 0;
  std::vector<Sampling> samplings;
};

struct Header {
  std::string system;
  std::uint32_t file_source_id = 0;
  std::uint64_t pulses_offset_bytes = 0, pulse_count = 0, pulse_bytes = 0;
  int source_id_bytes = 0;  // after the fields that every pulse has
  double time_scale_s = 0, time_offset_s = 0;
  Vec3d scale, offset, low, high;
  std::array<Descriptor, 256> descriptors;
  StoredCrs stored_crs;
  std::filesystem::path waves_path;
};

Header read_header(InputFile& file);

}  // namespace echoform::io::pulsewaves
