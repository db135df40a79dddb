// Where each shot's samples lie in a beam's rxwaveform or txwaveform.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "io/gedi/hdf5.hpp"

namespace echoform::io::gedi {

constexpr std::int64_t max_shot_samples = 65535;

struct SampleRun {
  std::int64_t first = 0, count = 0;  // from 0
};

/// A subset may keep the start indices of the granule that it was cut from, though it holds only its own
/// shots' samples. Indices are changed only if they do not fit as they are, and the new ones do.
class SampleIndex {
 public:
  /// `prefix` is such as "BEAM0000/rx", and `samples` is the length of its waveform array.
  SampleIndex(std::string prefix, std::int64_t shots, std::int64_t samples)
      : prefix_(std::move(prefix)), shots_(shots), samples_(samples) {}

  /// Known once the first runs have been read.
  [[nodiscard]] bool is_of_granule() const { return end_to_end_ || shift_ > 0; }

  /// Of the next `count` shots. A run may still lie outside the samples.
  std::vector<SampleRun> read_runs(const Hdf5File& file, std::int64_t count);

 private:
  [[nodiscard]] std::vector<SampleRun> stated_runs(const Hdf5File& file, std::int64_t first,
                                                   std::int64_t count) const;
  void choose_origin(const Hdf5File& file, const std::vector<SampleRun>& first_runs);

  std::string prefix_;
  std::int64_t shots_, samples_;
  std::int64_t shift_ = 0;   // for a subset of consecutive shots
  bool end_to_end_ = false;  // for one with gaps
  std::int64_t shots_read_ = 0, end_ = 0;
};

}  // namespace echoform::io::gedi
