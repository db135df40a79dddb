#pragma once

#include <complex>
#include <span>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform::cpu {

/// Adds every pulse of the job to every pixel of `image`.
SarSeconds add_directly(const SarJob& job, Target target, int threads, std::span<std::complex<float>> image);

}  // namespace echoform::cpu
