// A coordinate system as LAS and PulseWaves store it: WKT, or GeoTIFF's keys.
#pragma once

#include <map>
#include <string>

#include "io/common/input_file.hpp"
#include "io/waveforms/source.hpp"

namespace echoform::io {

struct StoredCrs {
  Crs crs;
  bool unreadable = false;
  double height_scale = 1;  // from the unit that the keys give the heights, to the system's own

  bool is_guessed = false;
  bool had_angles_in_metres = false;

  /// With no system named, takes a file as Earth-centred if this place in it then lies near the ground.
  void guess_from(Vec3d place);

  /// Gives the facts their frame, and says what is amiss.
  void describe(const std::string& file, SourceFacts& facts) const;
};

class CrsRecords {
 public:
  /// Keeps the record if it is one of those that hold a system.
  void offer(std::uint32_t id, InputFile& file, std::uint64_t offset_bytes, std::uint64_t size_bytes);

  StoredCrs resolve();

 private:
  std::map<std::uint32_t, std::string> records_;
};

}  // namespace echoform::io
