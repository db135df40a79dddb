// Forms a job in strips that fit in memory, checks it, and holds it to the accuracy promised.
#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <string>

#include "host/sar/plan/relief.hpp"
#include "kernels/sar/backend.hpp"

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

/// What forms a job, and within what limits.
struct Former {
  const Relief& relief;
  const std::string& name;  // the capture's, for messages
  SarBackend& backend;
  FormationLimits limits;
  StripSource stored = {};  // pixels that are formed already, at the accuracy asked
};

/// Fills in the report's check, accuracy used, back end, warnings and the times of the stages.
ImageStatistics form_checked(SarJob job, const Former& former, const StripSink& sink, SarReport& report);

/// For a part of an image, which may be dark or blank: the promise is about the whole.
void form_once(const SarJob& job, const Former& former, const StripSink& sink, SarReport& report);

}  // namespace echoform
