// The header and records of a LAS 1.3 or 1.4 file with waveforms, as checked values.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "echoform/geometry.hpp"
#include "io/common/input_file.hpp"
#include "io/points/stored_crs.hpp"

namespace echoform::io::las {

constexpr std::string_view magic = "LASF";

constexpr const char* unpacking_advice =
    "is compressed (LAZ): decompress it first, with its waveforms, as by 'laszip -i FILE.laz -olas "
    "-waveforms'";

struct PacketDescriptor {
  int bits_per_sample = 0;
  int compression = 0;
  std::int64_t samples = 0;
  std::uint32_t spacing_ps = 0;
  double gain = 1;

  [[nodiscard]] int sample_bytes() const {
    return bits_per_sample <= 8 ? 1 : (bits_per_sample <= 16 ? 2 : 4);
  }
};

struct Header {
  int minor_version = 0;
  int point_format = 0;
  bool standard_gps_time = false;
  std::uint64_t points_offset_bytes = 0;
  std::uint64_t points_end_bytes = 0;  // where whatever follows them starts
  std::uint64_t record_bytes = 0;
  std::uint64_t packet_fields_offset_bytes = 0;  // within a record
  std::uint64_t point_count = 0;
  Vec3d scale, offset, low, high;
  std::array<std::optional<PacketDescriptor>, 256> descriptors;
  StoredCrs stored_crs;
  std::uint16_t file_source_id = 0;
  std::filesystem::path packets_path;  // the file itself, or its .wdp
  std::uint64_t packets_offset_bytes = 0;
};

Header read_header(InputFile& file);

}  // namespace echoform::io::las
