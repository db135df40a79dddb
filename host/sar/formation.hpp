// Forms a job in strips that fit in memory, checks it, and holds it to the accuracy promised.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "host/sar/relief.hpp"
#include "kernels/sar_backend.hpp"

namespace echoform {

struct FormationLimits {
  std::int64_t image_bytes = 0;  // for one strip
  int threads = 1;
  bool may_be_blank = false;  // as a part of a larger image may
};

/// Whole tiles where possible, so that strips do not change the arithmetic.
std::int64_t strip_rows(const Grid& grid, const Relief& relief, std::int64_t image_bytes);

/// Takes whole rows, from the given one on. If the image has to be formed again, they start again at row 0.
using StripSink = std::function<void(std::int64_t, std::span<const std::complex<float>>)>;

/// Fills in the report's check, accuracy used, back end, warnings and the times of the stages.
ImageStatistics form_checked(SarJob job, const Relief& relief, const std::string& name, SarBackend& backend,
                             const FormationLimits& limits, const StripSink& sink, SarReport& report);

}  // namespace echoform
