#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/waveforms.hpp"
#include "echoform/sonar.hpp"
#include "io/bs/reader.hpp"

namespace echoform {

struct PingBatch {
  std::vector<LidarPoint> points;
  std::string name;
  double share_done = 0;
};

/// Reads all files in turn, and notes in the report what it has to leave out.
class PingFeed {
 public:
  PingFeed(std::vector<std::filesystem::path> files, bool keep_going, SonarReport& report)
      : files_(std::move(files)), keep_going_(keep_going), report_(report) {}

  /// Empty only at the end.
  std::optional<PingBatch> next();

  /// The median distance from one ping to the next.
  [[nodiscard]] double advance_m();

  std::optional<GeodeticPoint> first_place;
  std::int64_t hidden_pings = 0, unplaced_pings = 0;

 private:
  /// Returns whether the file has ended.
  bool fill(PingBatch& batch);
  void take_ping(PingBatch& batch);

  std::vector<std::filesystem::path> files_;
  bool keep_going_;
  SonarReport& report_;
  std::size_t file_ = 0;
  std::optional<io::bs::Reader> reader_;
  io::bs::Ping ping_;
  std::optional<GeodeticPoint> last_place_;
  std::vector<double> advances_m_;
};

}  // namespace echoform
