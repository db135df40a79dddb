// Lines and words on a white page, before they become pixels or SVG. Places are in pixels, from the top left.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace echoform {

using Colour = std::array<std::uint8_t, 3>;

constexpr Colour ink{30, 30, 30};

struct PagePoint {
  double x = 0, y = 0;
};

/// A line through its points, with round ends. A single point is a dot.
using Polyline = std::vector<PagePoint>;

struct Stroke {
  Polyline points;
  Colour colour = ink;
  double width_px = 1;
};

enum class TextAnchor { start, middle, end };

struct Label {
  std::u32string text;
  PagePoint place;  // of the anchor, halfway up the capitals
  TextAnchor anchor = TextAnchor::start;
  double capital_px = 12;  // the height of a capital
  bool upward = false;     // turned, to be read from the bottom up
};

struct Drawing {
  int width_px = 0, height_px = 0;
  std::vector<Stroke> strokes;  // from the back to the front
  std::vector<Label> labels;
};

}  // namespace echoform
