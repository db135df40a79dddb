// The phase for each layer of an image that makes their sum sharpest.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform {

/// `layers` is the image of a job with layers (see SarJob), each of `size`. A layer that is all zero gets
/// NaN. The result is the same for any number of threads.
std::vector<double> sharpest_phases_rad(std::span<const std::complex<float>> layers, RasterSize size,
                                        int threads, const std::function<void()>& between_sweeps);

}  // namespace echoform
