#include "io/gedi/sample_index.hpp"

#include <algorithm>
#include <limits>

namespace echoform::io::gedi {
namespace {

// An index of 0 is no place, and the upper bound keeps sums from overflowing.
SampleRun stated_run(std::int64_t start_from_1, std::int64_t count) {
  return {std::clamp<std::int64_t>(start_from_1, 0, std::int64_t{1} << 62) - 1, count};
}

bool holds_samples(SampleRun run) { return run.first >= 0 && run.count > 0 && run.count <= max_shot_samples; }

// Of the runs that hold samples.
struct RunExtent {
  std::int64_t lowest = std::numeric_limits<std::int64_t>::max(), highest_end = 0;
  std::int64_t first_start = -1, last_end = 0, total = 0;
  bool rising = true;

  void add(SampleRun run) {
    if (!holds_samples(run)) return;
    if (first_start < 0) first_start = run.first;
    rising = rising && run.first >= last_end;
    last_end = run.first + run.count;
    lowest = std::min(lowest, run.first);
    highest_end = std::max(highest_end, last_end);
    total += run.count;
  }
};

}  // namespace

SampleIndex::SampleIndex(const Hdf5Array& starts, const Hdf5Array& counts, std::int64_t shots,
                         std::int64_t samples) {
  constexpr std::int64_t shots_per_read = 1 << 16;
  RunExtent extent;
  for (std::int64_t first = 0; first < shots; first += shots_per_read) {
    const std::int64_t count = std::min(shots_per_read, shots - first);
    const auto some_starts = starts.read<std::int64_t>(first, count);
    const auto some_counts = counts.read<std::int64_t>(first, count);
    for (std::int64_t i = 0; i < count; ++i) extent.add(stated_run(some_starts[i], some_counts[i]));
  }
  if (extent.highest_end <= samples) return;
  // One damaged index must not move the others. Where no run fits as it is, a shift has to fill the samples
  // exactly, or be borne out by both the first shot and the last. Where some fit, it has to do both.
  const bool none_fits = extent.lowest >= samples;
  const bool fills = extent.highest_end - extent.lowest == samples;
  const bool ends_agree = extent.first_start == extent.lowest && extent.last_end - extent.lowest <= samples;
  if (extent.rising && extent.total == samples) {
    end_to_end_ = true;
  } else if (none_fits ? fills || ends_agree : fills && ends_agree) {
    shift_ = extent.lowest;
  }
}

SampleRun SampleIndex::next(std::int64_t start_from_1, std::int64_t count) {
  SampleRun run = stated_run(start_from_1, count);
  if (!holds_samples(run)) return run;
  run.first = end_to_end_ ? end_ : run.first - shift_;
  end_ = run.first + run.count;
  return run;
}

}  // namespace echoform::io::gedi
