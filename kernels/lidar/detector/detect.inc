// The lidar detector, written once for a team of lanes that share one waveform: a vector on the CPU, a warp
// on a GPU. All lanes take the same branches, and differ only in the sample that each holds.
//
// It is included inside a namespace that defines the team:
//   Lanes, lanes                   a float for each lane, with + - * / and comparisons; and their number
//   LaneMask                       what a comparison gives
//   TEAM_FUNCTION, TEAM_INLINE, TEAM_LAMBDA   how functions are declared
//   TEAM_ROLLED                    before a loop that is too short to be worth unrolling
//   splat, lane_numbers, load, store, select, both, lanes_max, lanes_min, lanes_floor, lanes_exp, lanes_log,
//   lanes_sqrt, team_sum, team_max
//   look_up                        each lane its own entry of a table
//   first_lane                     where a comparison holds, or -1
//   team_sync                      before reading another lane's store
//   leads                          true in one lane
// <array>, <cmath> and kernels/lidar/detection.hpp must come first.

// clang-format off
#include "kernels/lidar/detector/workspace.inc"
#include "kernels/lidar/detector/filter.inc"
#include "kernels/lidar/detector/drift.inc"
#include "kernels/lidar/detector/levels.inc"
#include "kernels/lidar/detector/peaks.inc"
#include "kernels/lidar/detector/shape.inc"
#include "kernels/lidar/detector/tails.inc"
#include "kernels/lidar/detector/fit.inc"
#include "kernels/lidar/detector/window.inc"
#include "kernels/lidar/detector/overlaps.inc"
#include "kernels/lidar/detector/bends.inc"
#include "kernels/lidar/detector/decompose.inc"
#include "kernels/lidar/detector/geiger.inc"
#include "kernels/lidar/detector/surfaces.inc"
#include "kernels/lidar/detector/canopy.inc"
// clang-format on

// A receiver rings for a while after a strong return. Nothing can be told from that unless it stands above
// it.
TEAM_INLINE void drop_ringing(const Trace& trace, float share, Echoes& echoes) {
  const float memory = 10 * fwhm_per_sigma * trace.sigma;
  int kept = 0;
  for (int i = 0; i < echoes.count; ++i) {
    const Echo echo = echoes.items[i];
    bool rings = false;
    for (int j = 0; j < kept; ++j) {
      const Echo& earlier = echoes.items[j];
      rings = rings || (echo.centre - earlier.centre < memory && echo.amplitude < share * earlier.amplitude);
    }
    if (!rings) echoes.items[kept++] = echo;
  }
  echoes.count = kept;
}

/// Leaves the returns of one waveform in work.echoes, nearest first, for any detector but the Geiger-mode
/// one. `samples` must be readable for a whole vector past its end, and work.trace be that of the last
/// waveform, or have only its memory set.
TEAM_INLINE void detect_echoes(const Waveform& waveform, const float* samples,
                               const DetectorSettings& settings, Workspace& work) {
  once([&]() TEAM_LAMBDA { work.echoes.count = 0; });
  if (settings.detector == Detector::centroid && waveform.surface_samples > 0 && settings.water_index == 0)
    return once([&]() TEAM_LAMBDA { find_first_surface(waveform, samples, work.echoes); });

  measure_trace(work, waveform, samples,
                {settings.log_false_alarm_rate, settings.threshold, settings.tables});
  const Trace& trace = work.trace;
  if (settings.water_index > 0) return find_surface_and_bottom(work, settings);
  const auto& group = work.peaks;
  const bool fitting = settings.detector == Detector::gaussian;
  int count = 0;
  PeakFinder finder(trace);
  for (;;) {
    Peak peak{};
    const bool more = finder.next(peak);
    // Peaks whose samples touch are fitted together, leaving room for returns that hide among them.
    const bool touches = more && count > 0 && peak.begin <= group[count - 1].end &&
                         peak.end - group[0].begin <= max_fit_samples;
    if (touches && !stands_on_tails(work, count, peak.top)) {
      once([&]() TEAM_LAMBDA { work.peaks[count - 1].end = peak.end; });
      continue;
    }
    if (count > 0 && (!touches || count == most_visible_peaks)) {
      if (fitting) decompose(work, count, settings.separate_overlaps);
      for (int i = 0; !fitting && i < count; ++i) add_echo(work, time_peak(trace, group[i], settings));
      const int end = group[count - 1].end;
      count = 0;
      if (fitting && lift_undershoot(work, end)) {
        finder.resume_at(end);
        continue;
      }
    }
    if (!more) break;
    if (!touches && !stands_on_tails(work, 0, peak.top)) continue;
    once([&]() TEAM_LAMBDA { work.peaks[count] = peak; });
    ++count;
  }
  if (!trace.photons) once([&]() TEAM_LAMBDA { drop_ringing(trace, settings.ringing, work.echoes); });
}
