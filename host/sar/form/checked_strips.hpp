// Forms a job in strips that fit in memory, checks it, and holds it to the accuracy promised.
#pragma once

#include <string>

#include "host/sar/plan/strips.hpp"
#include "kernels/sar/backend.hpp"

namespace echoform {

/// What forms a job, and within what limits.
struct Former {
  const Relief& relief;
  const std::string& name;  // the capture's, for messages
  SarBackend& backend;
  FormationLimits limits;
  StripSource stored = {};      // pixels that are formed already, at the accuracy asked
  double time_over_direct = 1;  // of the factorised method, to tell what a fallback from it costs
};

/// Fills in the report's check, method, accuracy used, back end, notes, warnings and the times of the stages.
ImageStatistics form_checked(SarJob job, const Former& former, const StripSink& sink, SarReport& report);

/// The same, but it returns nothing where form_checked() would throw because no pulse reaches any pixel.
std::optional<ImageStatistics> form_if_reached(SarJob job, const Former& former, const StripSink& sink,
                                               SarReport& report);

Error unreached_pixels_error(const std::string& name);

/// For a part of an image, which may be dark or blank: the promise is about the whole.
void form_once(SarJob job, const Former& former, const StripSink& sink, SarReport& report);

}  // namespace echoform
