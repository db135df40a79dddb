#pragma once

#include <complex>
#include <memory>
#include <span>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/factorised/tree_walk.hpp"

namespace echoform::cpu {

/// It adds to `image`, and counts its reading and range compression in `seconds`.
std::unique_ptr<tree::TreeEngine> make_tree_engine(const tree::TreeJob& tree, Target target,
                                                   std::complex<float>* image, SarSeconds& seconds);

/// Adds the job to `image`. Each value is summed by one thread in one order, so the bits repeat.
SarSeconds add_by_tree(const tree::TreeJob& tree, Target target, std::span<std::complex<float>> image);

}  // namespace echoform::cpu
