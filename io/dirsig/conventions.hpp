// What the format leaves open, settled by the options or else by the program that wrote the file.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "echoform/lidar.hpp"
#include "io/dirsig/headers.hpp"

namespace echoform::io::dirsig {

/// Whether a header's version field is one that DIRSIG writes, such as "4.7.5 (r17402)" or
/// "2024.37 (2264fcb)".
bool names_a_release(std::string_view version);

/// The options, with none left to the writer.
DirsigOptions settled(DirsigOptions options, bool written_by_dirsig);

/// For a file that DIRSIG wrote: lists its refractive index and pulse duration, where they are applied.
void note_index_and_duration(const LidarOptions& options, std::vector<std::string>& assumptions);

struct SampleTimes {
  double first_s = 0, step_s = 0;
};

/// For a settled timing.
SampleTimes sample_times(const PulseHeader& pulse, SampleTiming timing);

}  // namespace echoform::io::dirsig
