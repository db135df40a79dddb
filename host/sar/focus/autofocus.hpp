#pragma once

#include "host/sar/form/checked_strips.hpp"
#include "host/sar/plan/masking.hpp"
#include "io/corrections/corrections.hpp"

namespace echoform {

/// As form_checked(), but the sink is left with the corrected image if that has the lower entropy. It fills
/// in the report's autofocus, and adds what it applied to `corrections`. `mask` may be null.
ImageStatistics form_autofocused(const SarJob& job, const Former& former, const ImageMask* mask,
                                 const StripSink& sink, io::Corrections& corrections, SarReport& report);

}  // namespace echoform
