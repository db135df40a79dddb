#pragma once

#include <string>

#include "host/common/drawing.hpp"

namespace echoform {

/// Its labels stay text, which can be searched and edited.
std::string to_svg(const Drawing& drawing);

}  // namespace echoform
