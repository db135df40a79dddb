#pragma once

#include "io/points/point_writer.hpp"

namespace echoform::io {

/// A CSV file with a row for each waveform. One with no return has a place, and empty heights.
class CanopyWriter {
 public:
  CanopyWriter(StagedOutputs& outputs, const std::filesystem::path& destination, const PointFileFacts& facts);

  void append(const LidarRows& rows);
  void close() { file_.close(); }

 private:
  OutputFile file_;
  CsvColumns columns_;
  int decimals_;
};

}  // namespace echoform::io
