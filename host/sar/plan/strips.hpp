// An image that outgrows memory is formed, checked and written as strips of whole rows.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <span>

#include "host/sar/plan/relief.hpp"

namespace echoform {

struct FormationLimits {
  std::int64_t image_bytes = 0;  // for one strip
  int threads = 1;
};

/// Whole tiles where possible, so that strips do not change the arithmetic.
std::int64_t strip_rows(const Grid& grid, const Relief& relief, std::int64_t image_bytes);

/// Takes whole rows, from the given one on. If the image has to be formed again, they start again at row 0.
using StripSink = std::function<void(std::int64_t, std::span<const std::complex<float>>)>;

/// Fills whole rows, from the given one on.
using StripSource = std::function<void(std::int64_t, std::span<std::complex<float>>)>;

}  // namespace echoform
