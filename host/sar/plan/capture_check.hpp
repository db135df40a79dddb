#pragma once

#include "echoform/pulses.hpp"

namespace echoform {

/// A capture can come from a user's own PulseSource, so the rules at Pulse and Signal are enforced here.
void check_capture(const Capture& capture);

}  // namespace echoform
