// The lidar detector, written once for a team of lanes that share one waveform: a vector on the CPU, a warp
// on a GPU. All lanes take the same branches, and differ only in the sample that each holds.
//
// It is included inside a namespace that defines the team:
//   Lanes, lanes                   a float for each lane, with + - * / and comparisons; and their number
//   TEAM_FUNCTION, TEAM_INLINE, TEAM_LAMBDA   how functions are declared
//   splat, lane_numbers, load, store, select, both, lanes_max, lanes_min, lanes_floor, lanes_exp, lanes_log,
//   lanes_sqrt look_up (each lane its own entry of a table) team_sum, team_max, first_lane (where a
//   comparison holds, or -1), team_sync (before reading another lane's store)
// <array>, <cmath> and kernels/lidar/detection.hpp must come first.

// clang-format off
#include "kernels/lidar/detector/levels.inc"
#include "kernels/lidar/detector/peaks.inc"
#include "kernels/lidar/detector/shape.inc"
#include "kernels/lidar/detector/fit.inc"
#include "kernels/lidar/detector/tails.inc"
#include "kernels/lidar/detector/decompose.inc"
#include "kernels/lidar/detector/geiger.inc"
#include "kernels/lidar/detector/surfaces.inc"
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

/// Finds the returns in one waveform, nearest first. `samples` must be readable for a whole vector past its
/// end.
TEAM_FUNCTION void detect_echoes(const Waveform& waveform, const float* samples,
                                 const DetectorSettings& settings, const DetectorScratch& scratch,
                                 Echoes& echoes) {
  echoes.count = 0;
  if (settings.detector == Detector::geiger)
    return trigger_geiger(waveform, samples, settings.geiger, echoes);

  if (settings.detector == Detector::centroid && waveform.surface_samples > 0 && settings.water_index == 0) {
    return find_first_surface(waveform, samples, echoes);
  }

  const Trace trace = measure_trace(waveform, samples, settings, scratch);
  if (settings.water_index > 0) return find_surface_and_bottom(trace, settings, echoes);
  std::array<Peak, max_components> group;
  int count = 0;
  PeakFinder finder(trace);
  for (bool more = true; more;) {
    Peak peak{};
    more = finder.next(peak);
    // Peaks whose samples touch are fitted together, leaving room for returns that hide among them.
    const bool joins = more && count > 0 && count < max_components - 2 &&
                       peak.begin <= group[count - 1].end && peak.end - group[0].begin <= max_fit_samples;
    if (count > 0 && !joins) {
      if (settings.detector == Detector::gaussian) {
        // Once their tails are gone, the peak that follows may be too.
        if (decompose(trace, group.data(), count, settings.separate_overlaps, echoes) && more) {
          finder.resume_at(group[count - 1].end);
          count = 0;
          continue;
        }
      } else {
        for (int i = 0; i < count; ++i) echoes.add(trace, time_peak(trace, group[i], settings));
      }
      count = 0;
    }
    if (more) group[count++] = peak;
  }
  if (!trace.photons) drop_ringing(trace, settings.ringing, echoes);
}
