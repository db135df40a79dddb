// Some of a job's pulses, or some of its pixels, as a job.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/sar/backend.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {

/// The same job with only some of its pulses, given in rising order.
SarJob select_pulses(const SarJob& job, std::vector<std::int64_t> indices);

/// Tells which of a job's pulses may count in a part of a surface, by gate, beam and dwell. For a single
/// pixel it is exact.
class PulseReach {
 public:
  PulseReach(const SarJob& job, const Surface& surface, const PixelWindow& window)
      : job_(job),
        shape_(TileShape::around(surface.bounds(window))),
        dwells_(surface.dwell_bounds(window)),
        beam_(Beam::with_half_angle(job.beam_limit_deg)) {}

  [[nodiscard]] bool operator()(std::int64_t index) const {
    return dwells_.any_uses(job_.numbers[index]) &&
           view_tile(geometry_of(job_.pulses[index]), shape_, beam_).coverage != Coverage::none;
  }

 private:
  const SarJob& job_;
  TileShape shape_;
  DwellBounds dwells_;
  Beam beam_;
};

/// The same job on another surface, without the runs of `run_pulses` that plainly miss it. There may be none
/// left.
SarJob job_on(const SarJob& job, const Surface& surface, std::int64_t run_pulses = max_block_pulses);

/// `count` indices, spread evenly below `total`.
std::vector<std::int64_t> spread_indices(std::int64_t total, std::int64_t count);

}  // namespace echoform
