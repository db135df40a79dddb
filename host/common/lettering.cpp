#include "host/common/lettering.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

#include "base/constants.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

constexpr char32_t unknown_letter = U'\uFFFD';
constexpr double capital_units = 14;
constexpr double letter_gap_units = 3.6;
constexpr double space_units = 3;

// With y up from the baseline, small letters are 10 high and tails 4 deep. A semicolon lifts the pen. "x,y"
// is a point, and "x,y,rx,ry,from,to" an arc of the ellipse about it, in degrees anticlockwise.
const std::map<char32_t, std::string_view> letter_outlines{
    {U'0', "4,7,4,7,0,360"},
    {U'1', "1,11.5 4.5,14 4.5,0; 1,0 8,0"},
    {U'2', "4,10.2,3.8,3.8,160,-35 0,0 8,0"},
    {U'3', "3.8,10.7,3.7,3.3,155,-90 3.8,3.7,4.2,3.7,90,-155"},
    {U'4', "6,0 6,14 0,4 8,4"},
    {U'5', "7.3,14 1.2,14 3.7,4.5,4.3,4.5,135,-145"},
    {U'6', "5,6,5,8,65,180 4,4.4,4,4.4,180,540"},
    {U'7', "0,14 8,14 2.8,0"},
    {U'8', "4,10.7,3.5,3.3,0,360; 4,3.7,4,3.7,0,360"},
    {U'9', "3,8,5,8,245,360 4,9.6,4,4.4,0,360"},
    {U'A', "0,0 5.5,14 11,0; 1.7,4.3 9.3,4.3"},
    {U'B', "0,7.4 4.8,10.7,3.5,3.3,-90,90 0,14 0,0 5,3.7,4,3.7,-90,90"},
    {U'C', "6.3,7,6.3,7,48,312"},
    {U'D', "0,0 4,7,6,7,-90,90 0,14 0,0"},
    {U'E', "8,14 0,14 0,0 8,0; 0,7.3 7,7.3"},
    {U'F', "8,14 0,14 0,0; 0,7.3 7,7.3"},
    {U'G', "6.3,7,6.3,7,48,318 11,6.5 6.8,6.5"},
    {U'H', "0,0 0,14; 9.5,0 9.5,14; 0,7.3 9.5,7.3"},
    {U'I', "2,0 2,14; 0,0 4,0; 0,14 4,14"},
    {U'J', "6,14 3,3.5,3,3.5,0,-170"},
    {U'K', "0,0 0,14; 8.5,14 0,5.5; 3,8.4 9,0"},
    {U'L', "0,14 0,0 8,0"},
    {U'M', "0,0 0,14 6,2.5 12,14 12,0"},
    {U'N', "0,0 0,14 9.5,0 9.5,14"},
    {U'O', "6,7,6,7,0,360"},
    {U'P', "0,0 0,14 4.6,10,4,4,90,-90 0,6"},
    {U'Q', "6,7,6,7,0,360; 7,3.5 12,-1.5"},
    {U'R', "0,0 0,14 4.6,10.3,4,3.7,90,-90 0,6.6; 4.6,6.6 9,0"},
    {U'S', "4.5,10.6,4.1,3.4,30,250 4.4,3.6,4.5,3.6,70,-155"},
    {U'T', "0,14 10,14; 5,14 5,0"},
    {U'U', "0,14 4.8,4.6,4.8,4.6,180,360 9.6,14"},
    {U'V', "0,14 5.3,0 10.6,14"},
    {U'W', "0,14 3.6,0 7.5,13 11.4,0 15,14"},
    {U'X', "0,0 10,14; 0,14 10,0"},
    {U'Y', "0,14 5,6.3 10,14; 5,6.3 5,0"},
    {U'Z', "0.3,14 9.3,14 0,0 9.5,0"},
    {U'a', "3.8,7,3.4,3,150,0 7.2,0; 7.2,5.7 3.4,2.85,3.4,2.85,90,300 7.2,2.4"},
    {U'b', "0,14.5 0,0; 4,5,4,5,0,360"},
    {U'c', "4.3,5,4.3,5,48,312"},
    {U'd', "8,14.5 8,0; 4,5,4,5,0,360"},
    {U'e', "0,5.3 4.1,5,4.1,5,3,318"},
    {U'f', "4.6,12,2.6,2.5,70,180 2,0; 0,10 5,10"},
    {U'g', "4,5.2,4,4.8,0,360; 8,10 4,-0.5,4,3.7,0,-145"},
    {U'h', "0,14.5 0,0; 3.8,6.3,3.8,3.7,180,0 7.6,0"},
    {U'i', "0.4,0 0.4,10; 0.4,13.6 0.4,14.2"},
    {U'j', "2.4,10 0.2,-2,2.2,2.2,0,-95; 2.4,13.6 2.4,14.2"},
    {U'k', "0,0 0,14.5; 6.5,10 0,4; 2.4,6.1 7,0"},
    {U'l', "0,14.5 2,2,2,2,180,275"},
    {U'm', "0,0 0,10; 3.1,6.6,3.1,3.4,180,0 6.2,0; 9.3,6.6,3.1,3.4,180,0 12.4,0"},
    {U'n', "0,0 0,10; 3.8,6.3,3.8,3.7,180,0 7.6,0"},
    {U'o', "4.2,5,4.2,5,0,360"},
    {U'p', "0,10 0,-4; 4,5,4,5,0,360"},
    {U'q', "8,10 8,-4; 4,5,4,5,0,360"},
    {U'r', "0,0 0,10; 4,6,4,4,180,78"},
    {U's', "3.5,7.6,3.2,2.4,30,250 3.4,2.55,3.5,2.55,70,-155"},
    {U't', "1.8,13 4.2,2.4,2.4,2.4,180,295; 0,10 5.2,10"},
    {U'u', "0,10 3.8,3.7,3.8,3.7,180,360; 7.6,10 7.6,0"},
    {U'v', "0,10 4,0 8,10"},
    {U'w', "0,10 3,0 6,9.5 9,0 12,10"},
    {U'x', "0,0 7.6,10; 0,10 7.6,0"},
    {U'y', "0,10 4.1,0; 8,10 3.2,-2.4 2.2,-3.7 0.6,-4"},
    {U'z', "0.3,10 7,10 0,0 7.2,0"},
    {U'!', "0.5,14 0.5,4.5; 0.5,0 0.5,0.6"},
    {U'"', "0,14 0,10; 3.4,14 3.4,10"},
    {U'#', "2,0 4,14; 6.5,0 8.5,14; 0.6,9.5 10.4,9.5; 0,4.5 9.8,4.5"},
    {U'$', "4,9.9,3.7,2.9,30,250 3.9,4,4,3,70,-155; 4,15 4,-1.5"},
    {U'%', "2.4,11,2.4,3,0,360; 10.6,3,2.4,3,0,360; 2.5,0 10.5,14"},
    {U'&', "11,0 4.6,11.3,2.6,2.7,215,-45 4.2,3.6,4.2,3.6,130,320 10.3,6.8"},
    {U'\'', "0.3,14 0.3,10"},
    {U'(', "6,5.7,6,11,122,238"},
    {U')', "-3.2,5.7,6,11,58,-58"},
    {U'*', "3.2,14 3.2,7; 0,12.3 6.4,8.7; 0,8.7 6.4,12.3"},
    {U'+', "0,6 9,6; 4.5,1.5 4.5,10.5"},
    {U',', "1.2,1 1.2,0 0,-2.6"},
    {U'-', "0,5.8 5.4,5.8"},
    {U'.', "0.5,0.4,0.4,0.4,0,360"},
    {U'/', "0,-1.5 5.6,14.5"},
    {U':', "0.5,0.4,0.4,0.4,0,360; 0.5,8.8,0.4,0.4,0,360"},
    {U';', "1.2,1 1.2,0 0,-2.6; 1.2,8.8,0.4,0.4,0,360"},
    {U'<', "8.5,10.5 0,6 8.5,1.5"},
    {U'=', "0,8.2 9,8.2; 0,3.8 9,3.8"},
    {U'>', "0,10.5 8.5,6 0,1.5"},
    {U'?', "3.4,10.9,3.4,3.1,160,-50 3.4,6.3 3.4,4.3; 3.4,0 3.4,0.6"},
    {U'@', "6.6,5.5,2.7,3.4,0,360; 9.3,9 11.4,4.5,2.1,2.5,180,360 6.8,5.5,6.8,7.5,0,300"},
    {U'[', "3.2,15 0,15 0,-3.5 3.2,-3.5"},
    {U'\\', "0,14.5 5.6,-1.5"},
    {U']', "0,15 3.2,15 3.2,-3.5 0,-3.5"},
    {U'^', "0,8.5 4,14 8,8.5"},
    {U'_', "0,-3 8,-3"},
    {U'`', "0,14.5 2.4,11.8"},
    {U'{', "4.6,15 2.4,14 2.4,7.4 0,5.8 2.4,4.2 2.4,-2.5 4.6,-3.5"},
    {U'|', "0.4,15 0.4,-4"},
    {U'}', "0,15 2.2,14 2.2,7.4 4.6,5.8 2.2,4.2 2.2,-2.5 0,-3.5"},
    {U'~', "2.3,5.6,2.3,1.8,170,20 6.7,6.6,2.3,1.8,200,350"},
    {U'\u00B0', "2.4,11.6,2.4,2.4,0,360"},                            // degree
    {U'\u00B2', "2.3,12.3,2.2,2,160,-35 0,7.2 4.6,7.2"},              // squared
    {U'\u00B5', "0,10 0,-4; 3.8,3.7,3.8,3.7,180,360; 7.6,10 7.6,0"},  // micro
    {U'\u03BC', "0,10 0,-4; 3.8,3.7,3.8,3.7,180,360; 7.6,10 7.6,0"},  // mu
    {unknown_letter, "0,0 7,0 7,12 0,12 0,0"}};

struct Glyph {
  std::vector<Polyline> paths;
  double width_units = 0;
};

void add_outline_step(std::string_view step, Polyline& path) {
  std::vector<double> values;
  for (const std::string_view number : io::split(step, ',')) values.push_back(io::parse_number(number));
  if (values.size() == 2) return path.push_back({values[0], values[1]});
  constexpr double chord_deg = 15;
  const int chords = static_cast<int>(std::ceil(std::abs(values.at(5) - values[4]) / chord_deg));
  for (int i = 0; i <= chords; ++i) {
    const double angle_rad = rad_per_deg * std::lerp(values[4], values[5], 1.0 * i / chords);
    path.push_back(
        {values[0] + values[2] * std::cos(angle_rad), values[1] + values[3] * std::sin(angle_rad)});
  }
}

Glyph parse_outline(std::string_view outline) {
  Glyph glyph;
  for (const std::string_view steps : io::split(outline, ';')) {
    Polyline& path = glyph.paths.emplace_back();
    for (const std::string_view step : io::split(io::trim(steps), ' ')) add_outline_step(step, path);
    for (const PagePoint& point : path) glyph.width_units = std::max(glyph.width_units, point.x);
  }
  return glyph;
}

const Glyph& glyph_of(char32_t letter) {
  static const std::map<char32_t, Glyph> glyphs = [] {
    std::map<char32_t, Glyph> all{{U' ', {{}, space_units}}};
    for (const auto& [each, outline] : letter_outlines) all[each] = parse_outline(outline);
    return all;
  }();
  return glyphs.at(glyphs.contains(letter) ? letter : unknown_letter);
}

}  // namespace

std::u32string printable_letters(std::string_view text) {
  std::u32string letters;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text.front());
    const auto ones = static_cast<std::size_t>(std::countl_one(lead));  // the count of bytes, from 2 on
    char32_t letter = lead & (0x7FU >> ones);
    std::size_t taken = 1;
    for (; taken < std::min(ones, text.size()) && (text[taken] & 0xC0) == 0x80; ++taken)
      letter = letter << 6 | (text[taken] & 0x3F);
    text.remove_prefix(taken);
    const bool whole = ones == 0 || (ones >= 2 && ones <= 4 && taken == ones && letter >= 0x80);
    const bool allowed_in_xml = letter < 0xD800 || (letter >= 0xE000 && letter <= 0xFFFD) ||
                                (letter >= 0x10000 && letter <= 0x10FFFF);
    const bool control = letter < 0x20 || (letter >= 0x7F && letter <= 0xA0);
    letters.push_back(whole && allowed_in_xml ? (control ? U' ' : letter) : unknown_letter);
  }
  return letters;
}

double text_width_px(std::u32string_view text, double capital_px) {
  double units = 0;
  for (const char32_t letter : text) units += glyph_of(letter).width_units + letter_gap_units;
  return std::max(units - letter_gap_units, 0.0) * capital_px / capital_units;
}

std::vector<Polyline> pen_paths(const Label& label) {
  const double px_per_unit = label.capital_px / capital_units;
  const double anchor_share =
      label.anchor == TextAnchor::start ? 0 : (label.anchor == TextAnchor::end ? 1 : 0.5);
  double start_px = -anchor_share * text_width_px(label.text, label.capital_px);
  // Stems and baselines through the middles of pixels stay sharp.
  const PagePoint origin{std::floor(label.place.x) + 0.5, std::floor(label.place.y) + 0.5};
  std::vector<Polyline> paths;
  for (const char32_t letter : label.text) {
    const Glyph& glyph = glyph_of(letter);
    for (Polyline path : glyph.paths) {
      for (PagePoint& point : path) {
        const double along_px = std::round(start_px) + point.x * px_per_unit;
        const double up_px = point.y * px_per_unit - std::round(label.capital_px / 2);
        point = label.upward ? PagePoint{origin.x - up_px, origin.y - along_px}
                             : PagePoint{origin.x + along_px, origin.y - up_px};
      }
      paths.push_back(std::move(path));
    }
    start_px += (glyph.width_units + letter_gap_units) * px_per_unit;
  }
  return paths;
}

}  // namespace echoform
