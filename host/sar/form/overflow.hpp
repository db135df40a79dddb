#pragma once

#include <optional>
#include <string>

#include "kernels/sar/backend.hpp"

namespace echoform {

/// How a job's own samples explain an image that is not finite, if they do. This reads all pulses.
std::optional<std::string> explain_overflow(const SarJob& job);

}  // namespace echoform
