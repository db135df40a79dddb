#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "echoform/arrays.hpp"
#include "host/lidar/inputs.hpp"
#include "host/lidar/instrument.hpp"
#include "host/lidar/masking.hpp"
#include "io/points/point_writer.hpp"
#include "io/waveforms/source.hpp"

namespace echoform {

struct LidarTask {
  io::Chunk chunk;
  std::string name;
  io::Frame frame;
  std::shared_ptr<const Instrument> instrument;
  std::int64_t first_serial = 0;
  double share_done = 0;  // of the job, after it
  io::CsvColumns columns = io::CsvColumns::pixels;
  MaskUse mask;
};

/// Cuts a job's files into tasks, opening one file at a time, and gathers what they assume and warn of.
class LidarPlanner {
 public:
  /// Looks at every file's header first, so that files that do not belong together fail before the work
  /// starts.
  LidarPlanner(const std::vector<std::filesystem::path>& inputs, const LidarOptions& options);

  /// The array must outlive it and its tasks.
  LidarPlanner(const WaveformArray& array, const LidarOptions& options);

  std::optional<LidarTask> next(std::int64_t samples);

  /// With the files that belong to them.
  std::vector<std::filesystem::path> all_inputs;
  io::PointFileFacts output;
  DirsigOptions dirsig;  // as settled for the first file
  std::optional<io::Mask> mask;
  std::vector<std::string> assumptions, warnings;
  std::vector<LidarPulseShape> pulse_shapes;  // of the first file, once it has been started
  std::vector<io::Damage> unreadable;         // files that keep_going passes over

 private:
  explicit LidarPlanner(const LidarOptions& options);
  std::unique_ptr<io::WaveformSource> open(const std::filesystem::path& path);
  void admit(const std::filesystem::path& path, const io::SourceFacts& facts);
  void choose_canopy_crs(const io::SourceFacts& facts);

  const LidarOptions& options_;
  WaveformOpener opener_;
  const WaveformArray* array_ = nullptr;  // in place of files
  std::vector<std::filesystem::path> files_;
  io::Frame first_frame_;
  std::size_t opened_ = 0;
  std::unique_ptr<io::WaveformSource> source_;
  using FileKind = std::pair<Format, bool>;  // and whether DIRSIG itself wrote it
  std::vector<FileKind> kinds_;              // of files_
  // The files of one simulation or flight are measured once.
  std::map<FileKind, std::shared_ptr<const Instrument>> instruments_;
  std::int64_t serial_ = 0;
};

}  // namespace echoform
