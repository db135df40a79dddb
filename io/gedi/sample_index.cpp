#include "io/gedi/sample_index.hpp"

#include <algorithm>
#include <limits>

namespace echoform::io::gedi {
namespace {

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

std::vector<SampleRun> SampleIndex::stated_runs(const Hdf5File& file, std::int64_t first,
                                                std::int64_t count) const {
  const auto starts = file.array(prefix_ + "_sample_start_index").read<std::int64_t>(first, count);
  const auto counts = file.array(prefix_ + "_sample_count").read<std::int64_t>(first, count);
  std::vector<SampleRun> runs(count);
  // They count from 1. The upper bound keeps sums from overflowing.
  for (std::int64_t i = 0; i < count; ++i)
    runs[i] = {std::clamp<std::int64_t>(starts[i], 0, std::int64_t{1} << 62) - 1, counts[i]};
  return runs;
}

void SampleIndex::choose_origin(const Hdf5File& file, const std::vector<SampleRun>& first_runs) {
  constexpr std::int64_t shots_per_read =
      1 << 20;  // each read inflates whole chunks, of up to a granule's beam
  RunExtent extent;
  for (const SampleRun run : first_runs) extent.add(run);
  for (std::int64_t first = std::ssize(first_runs); first < shots_; first += shots_per_read) {
    for (const SampleRun run : stated_runs(file, first, std::min(shots_per_read, shots_ - first)))
      extent.add(run);
  }
  if (extent.highest_end <= samples_) return;
  // One damaged index must not move the others. Where no run fits as it is, a shift has to fill the samples
  // exactly, or be borne out by both the first shot and the last. Where some fit, it has to do both.
  const bool none_fits = extent.lowest >= samples_;
  const bool fills = extent.highest_end - extent.lowest == samples_;
  const bool ends_agree = extent.first_start == extent.lowest && extent.last_end - extent.lowest <= samples_;
  if (extent.rising && extent.total == samples_) {
    end_to_end_ = true;
  } else if (none_fits ? fills || ends_agree : fills && ends_agree) {
    shift_ = extent.lowest;
  }
}

std::vector<SampleRun> SampleIndex::read_runs(const Hdf5File& file, std::int64_t count) {
  std::vector<SampleRun> runs = stated_runs(file, shots_read_, count);
  if (shots_read_ == 0) choose_origin(file, runs);
  shots_read_ += count;
  for (SampleRun& run : runs) {
    if (!holds_samples(run)) continue;
    run.first = end_to_end_ ? end_ : run.first - shift_;
    end_ = run.first + run.count;
  }
  return runs;
}

}  // namespace echoform::io::gedi
