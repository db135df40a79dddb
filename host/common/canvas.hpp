// Lines and small capitals on a white picture.
#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <string_view>

#include "io/raster/png_writer.hpp"

namespace echoform {

using Colour = std::array<std::uint8_t, 3>;

constexpr Colour ink{40, 40, 40};

class Canvas {
 public:
  static constexpr int width = 1000;
  static constexpr int height = 560;
  static constexpr int letter_width = 8;

  void line(double x0, double y0, double x1, double y1, Colour colour, int thickness) {
    const double steps = std::max(1.0, std::ceil(std::hypot(x1 - x0, y1 - y0)));
    for (int step = 0; step <= steps; ++step) {
      square(static_cast<int>(std::lround(std::lerp(x0, x1, step / steps))),
             static_cast<int>(std::lround(std::lerp(y0, y1, step / steps))), thickness, colour);
    }
  }

  // In capitals of 3 x 5 dots, an octal digit to a row. `anchor` is 0 for the text's left end, and 1 for its
  // right.
  void text(double x, double y, std::string_view words, double anchor) {
    constexpr std::string_view letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ.-+_/()";
    constexpr std::array<int, 43> glyphs{
        075557, 026227, 071747, 071717, 055711, 074717, 074757, 071122, 075757, 075717, 025755,
        065656, 034443, 065556, 074647, 074644, 034553, 055755, 072227, 011152, 055655, 044447,
        057755, 065555, 025552, 065644, 025563, 065655, 034216, 072222, 055557, 055552, 055775,
        055255, 055222, 071247, 000002, 000700, 002720, 000007, 011244, 012221, 042224};
    auto left = static_cast<int>(x - anchor * letter_width * static_cast<double>(words.size()));
    for (const char letter : words) {
      const std::size_t glyph =
          letters.find(static_cast<char>(std::toupper(static_cast<unsigned char>(letter))));
      for (int dot = 0; dot < 15 && glyph != std::string_view::npos; ++dot) {
        if ((glyphs[glyph] >> (14 - dot) & 1) != 0)
          square(left + dot % 3 * 2, static_cast<int>(y) - 5 + dot / 3 * 2, 2, ink);
      }
      left += letter_width;
    }
  }

  io::Picture picture{width, height, std::vector<std::uint8_t>(std::size_t{3} * width * height, 255), 3};

 private:
  void square(int left, int top, int side, Colour colour) {
    for (std::int64_t y = std::max(top, 0); y < std::min(top + side, height); ++y) {
      for (std::int64_t x = std::max(left, 0); x < std::min(left + side, width); ++x)
        std::ranges::copy(colour, &picture.values[3 * (y * width + x)]);
    }
  }
};

}  // namespace echoform
