// Tells the user why the direct method stood in for the factorised one.
#pragma once

#include <string>
#include <vector>

#include "kernels/sar/direct_fallback.hpp"

namespace echoform {

/// `time_over_direct` is what the factorised method would have taken. A fallback of the whole image is noted
/// only if it costs over twice that. One of a part always is, as the report's method cannot show it.
void note_fallback(TreeObstacle obstacle, double time_over_direct, bool whole_image,
                   std::vector<std::string>& notes);

}  // namespace echoform
