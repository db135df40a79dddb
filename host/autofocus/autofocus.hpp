#pragma once

#include "host/sar/formation.hpp"
#include "host/sar/masking.hpp"

namespace echoform {

/// As form_checked(), but the sink is left with the corrected image if that has the lower entropy. It fills
/// in the report's autofocus, and adds to its corrections. `mask` may be null.
ImageStatistics form_autofocused(const SarJob& job, const Former& former, const ImageMask* mask,
                                 const StripSink& sink, SarReport& report);

}  // namespace echoform
