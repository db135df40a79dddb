// Where a capture's pulses reach.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "echoform/pulses.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

/// The indices of the pulses that count at one pixel at least.
std::vector<std::int64_t> pulses_reaching(const Capture& capture, PulseSpan among, const Surface& surface,
                                          double beam_limit_deg);

/// A region ahead of the path (towards +y) that the data covers at height z_m, if it reaches that height at
/// all.
std::optional<Region> covered_region(const Capture& capture, double z_m, double beam_limit_deg);

/// For messages: the ranges, the beam, the path and a region that would work.
std::string describe_reach(const Capture& capture, double z_m, double beam_limit_deg);

struct RangeSpan {
  double near_m, far_m;
};

/// The one-way ranges at which a pulse counts.
RangeSpan range_span(const Pulse& pulse);

Box path_bounds(const Capture& capture);

}  // namespace echoform
