// A typeface of single strokes, so that pictures need no font on the machine.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/common/drawing.hpp"

namespace echoform {

/// From UTF-8. A control character becomes a space, and a byte that is not UTF-8 becomes U+FFFD.
std::u32string printable_letters(std::string_view text);

double text_width_px(std::u32string_view text, double capital_px);

/// The pen's paths on the page. A letter that the typeface lacks is a box.
std::vector<Polyline> pen_paths(const Label& label);

}  // namespace echoform
