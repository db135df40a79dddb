#pragma once

#include <optional>

#include "kernels/sar/backend.hpp"

namespace echoform::tree {

struct TreeCost {
  double time_over_direct = 1;  // with an obstacle, what it would be without
  TreeObstacle obstacle = TreeObstacle::none;
};

/// The time of the factorised method over that of the direct one, for strips of `strip` pixels that are like
/// the job's, which are a few leaves. It rests on a plan for those and on no clock, so every run agrees.
/// Nothing where no pulse reaches them.
std::optional<TreeCost> estimate_cost(const SarJob& job, RasterSize strip, int threads);

}  // namespace echoform::tree
