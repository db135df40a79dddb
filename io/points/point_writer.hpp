#pragma once

#include <filesystem>
#include <memory>
#include <span>
#include <string>

#include "base/waveforms.hpp"
#include "io/common/staged_outputs.hpp"
#include "io/raster/crs.hpp"

namespace echoform::io {

/// What a point's ShotId means, and so how a CSV file names it.
enum class CsvColumns {
  pixels,
  eaarl_points,
  eaarl_ranges,  // with no position: z is the range, negated
  soundings,     // the task is the file, the pulse the ping, pixel_y the side and pixel_x the index
  soundings_of_files,
  channels,  // pixel_x is the channel, and pixel_y the segment
  shots,     // GEDI's: the pulse is the shot number, and the task the beam
};

struct PointFileFacts {
  Crs crs;
  bool standard_gps_time = true;
  std::string software;
  CsvColumns columns = CsvColumns::pixels;
  std::uint16_t file_source_id = 0;
};

class PointWriter {
 public:
  PointWriter() = default;
  PointWriter(const PointWriter&) = delete;
  PointWriter& operator=(const PointWriter&) = delete;
  virtual ~PointWriter() = default;

  virtual void append(std::span<const LidarPoint> points) = 0;

  /// `settings` is JSON, for a format that has a place for it.
  virtual void close(const std::string& settings) = 0;
};

/// LAS 1.4, point format 6.
std::unique_ptr<PointWriter> make_las_writer(StagedOutputs& outputs, const std::filesystem::path& destination,
                                             const PointFileFacts& facts);

std::unique_ptr<PointWriter> make_csv_writer(StagedOutputs& outputs, const std::filesystem::path& destination,
                                             const PointFileFacts& facts);

}  // namespace echoform::io
