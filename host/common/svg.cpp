#include "host/common/svg.hpp"

#include <fmt/format.h>

namespace echoform {
namespace {

// The widest common sans-serif face, DejaVu Sans, then takes no more room than our own lettering.
constexpr double font_size_per_capital = 1.28;
constexpr double capital_per_font_size = 0.72;

std::string svg_colour(Colour colour) { return fmt::format("#{:02x}", fmt::join(colour, "")); }

std::string svg_stroke(const Stroke& stroke) {
  std::string points;
  for (const PagePoint& point : stroke.points) points += fmt::format("{:.2f},{:.2f} ", point.x, point.y);
  if (stroke.points.size() == 1) points += points;  // a dot is a line of no length
  return fmt::format("<polyline stroke=\"{}\" stroke-width=\"{:g}\" points=\"{}\"/>\n",
                     svg_colour(stroke.colour), stroke.width_px, points);
}

std::string svg_label(const Label& label) {
  constexpr std::array anchors{"start", "middle", "end"};
  std::string text;
  for (const char32_t letter : label.text) {
    const bool plain = letter < 0x80 && letter != U'<' && letter != U'>' && letter != U'&';
    text += plain ? std::string(1, static_cast<char>(letter)) : fmt::format("&#{};", std::uint32_t{letter});
  }
  const auto [x, y] = label.place;
  const double size_px = font_size_per_capital * label.capital_px;
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" font-size=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n",
                     x, y + capital_per_font_size * size_px / 2, size_px,
                     anchors.at(static_cast<std::size_t>(label.anchor)),
                     label.upward ? fmt::format(" transform=\"rotate(-90 {:.1f} {:.1f})\"", x, y) : "", text);
}

}  // namespace

std::string to_svg(const Drawing& drawing) {
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\">\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n"
      "<g fill=\"none\" stroke-linecap=\"round\" stroke-linejoin=\"round\">\n",
      drawing.width_px, drawing.height_px);
  for (const Stroke& stroke : drawing.strokes) svg += svg_stroke(stroke);
  svg += fmt::format("</g>\n<g font-family=\"sans-serif\" fill=\"{}\">\n", svg_colour(ink));
  for (const Label& label : drawing.labels) svg += svg_label(label);
  return svg + "</g>\n</svg>\n";
}

}  // namespace echoform
