// The small parts of a scene on which autofocus works.
#pragma once

#include "host/sar/focus/image_survey.hpp"
#include "host/sar/plan/relief.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// A patch is one tile of either back end.
constexpr std::int64_t focus_patch_side = 32;

/// Patches are seen through a beam or dwell so many times as wide as the image's. The antenna's own is wider,
/// and echoes from just outside, which no patch accounts for, would bend the phases to brighten those inside.
constexpr int focus_widening = 2;

/// Grids about bright spots, at the data's own resolution, that between them see every pulse. The best come
/// first. There are `usual_count`, or more where each sees only some of the pulses.
std::vector<Grid> choose_patches(const SarJob& job, const Relief& relief,
                                 const std::vector<BrightSpot>& spots, int usual_count);

/// Of a job with layers.
std::int64_t middle_pulse(const SarJob& job, std::int64_t layer);

/// From a value for each layer to one for each pulse of the capture, with no mean and no slope.
std::vector<double> spread_over_pulses(const SarJob& job, const std::vector<double>& by_layer,
                                       std::int64_t capture_pulses);

/// Patches side by side, as one surface.
class PatchRow {
 public:
  PatchRow(const Surface& level, const Relief& relief, const std::vector<Grid>& patches);

  [[nodiscard]] Surface surface() const;

 private:
  std::vector<Vec3d> points_m_;
  std::vector<PulseSpan> dwells_;
};

}  // namespace echoform
