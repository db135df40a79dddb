// Where each shot's samples lie in a beam's rxwaveform or txwaveform.
#pragma once

#include <cstdint>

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
  SampleIndex() = default;
  SampleIndex(const Hdf5Array& starts, const Hdf5Array& counts, std::int64_t shots, std::int64_t samples);

  [[nodiscard]] bool is_of_granule() const { return end_to_end_ || shift_ > 0; }

  /// For each shot in turn. A run may still lie outside the samples.
  SampleRun next(std::int64_t start_from_1, std::int64_t count);

 private:
  std::int64_t shift_ = 0;   // for a subset of consecutive shots
  bool end_to_end_ = false;  // for one with gaps
  std::int64_t end_ = 0;     // of the shots so far
};

}  // namespace echoform::io::gedi
