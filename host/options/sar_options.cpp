#include "host/options/tables.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

PulseRange parse_pulses(std::string_view text) {
  const auto ends = io::split(text, ':');
  if (ends.size() != 2) throw io::ValueError("give FIRST:LAST, counted from 0; either may be left out");
  return {ends[0].empty() ? 0 : parse_integer(ends[0]),
          ends[1].empty() ? std::nullopt : std::optional(parse_integer(ends[1]))};
}

RasterSize parse_looks(const std::string& text) {
  return text.find_first_of("xX") == std::string::npos ? RasterSize{parse_integer(text), parse_integer(text)}
                                                       : parse_size(text);
}

void parse_spacing(const std::string& text, SarOptions& sar) {
  const std::string lower = io::lower_case(text);
  const auto sides = io::split(lower, 'x');
  if (sides.size() > 2) throw io::ValueError("give one number, or east by north, such as 5x10");
  const bool both = sides.size() == 2;
  const auto y_spacing_m = both ? std::optional(io::parse_number(sides[1])) : std::nullopt;
  sar.spacing_m = io::parse_number(both ? sides[0] : std::string_view(text));
  sar.y_spacing_m = y_spacing_m;
}

int parse_sub_apertures(const std::string& text) {
  if (io::lower_case(text) == "all") return all_sub_apertures;
  const std::int64_t count = parse_integer(text);
  if (count < 1 || count > max_sub_apertures) throw io::ValueError("give a number from 1 to 10000, or all");
  return static_cast<int>(count);
}

}  // namespace

std::vector<Option> sar_options(SarOptions& sar) {
  using Text = const std::string&;
  std::vector<Option> options{
      {"--region", "X0,Y0,X1,Y1", "Centres of the corner pixels",
       [&](Text t) { sar.region = parse_region(t); }},
      {"--size", "NXxNY", "Columns and rows", [&](Text t) { sar.size = parse_size(t); }},
      {"--spacing", "M|DXxDY", "Metres between pixels, or east by north",
       [&](Text t) { parse_spacing(t, sar); }},
      {"--like", "RASTER", "Take the CRS and the grid of this image", [&](Text t) { sar.like = t; }},
      {"--z", "M", "Height of the ground; for CPHD, above the WGS 84 ellipsoid",
       [&](Text t) { sar.z_m = io::parse_number(t); }},
      {"--dem", "RASTER", "Heights of the ground, as --z counts them", [&](Text t) { sar.dem = t; }},
      {"--geoid-offset", "M", "Added to a --dem that is above sea level: the geoid's height here",
       [&](Text t) { sar.geoid_offset_m = io::parse_number(t); }},
      {"--geoid", "egm96|FILE", "The geoid that a --dem stands on (default: the one that it names)",
       [&](Text t) { sar.geoid = t; }},
      {"--baseband", "", "Move the spectrum to zero, so that the image can be resampled",
       [&](Text) { sar.baseband = true; }},
      {"--normalise", "", "Scale the image so that a point's peak is its amplitude",
       [&](Text) { sar.normalise = true; }},
      {"--pulses", "FIRST:LAST", "Use only these, counted from 0, both included",
       [&](Text t) { sar.pulses = parse_pulses(t); }},
      {"--channel", "ID", "CPHD: an identifier or index (default: the reference channel)",
       [&](Text t) { sar.channel = t; }},
      {"--phase-sign", "+1|-1", "CPHD: in place of the file's SGN, or of what its vendor is known to need",
       [&](Text t) {
         sar.phase_sign = parse_choice(t, {"-1", "+1", "1"}) == 0 ? -1 : 1;
       }},
      {"--troposphere", "auto|keep|remove|model",
       "CPHD: the air's delay. auto removes it for the vendors that leave it in",
       [&](Text t) { sar.troposphere = static_cast<Troposphere>(parse_choice(t, troposphere_names)); }},
      {"--gate", "file|none", "CPHD: none ignores TOA1 and TOA2",
       [&](Text t) { sar.gate = static_cast<Gate>(parse_choice(t, gate_names)); }},
      {"--resolution", "M", "Use only the band and aperture that make a point this wide on the ground",
       [&](Text t) { sar.resolution_m = io::parse_number(t); }},
      {"--sub-apertures", "N|all", "Average the power of so many images at that resolution",
       [&](Text t) { sar.sub_apertures = parse_sub_apertures(t); }},
      {"--product", "complex|amplitude|db", "What the image holds (default: complex)",
       [&](Text t) { sar.product = static_cast<SarProduct>(parse_choice(t, sar_product_names)); }},
      {"--looks", "N|NXxNY", "Average the power of N x N pixels into one",
       [&](Text t) { sar.looks = parse_looks(t); }},
      {"--autofocus", "", "Estimate and remove the error in each pulse's phase or place",
       [&](Text) { sar.autofocus = true; }},
      {"--corrections", "FILE.csv", "Apply what --save-corrections wrote",
       [&](Text t) { sar.corrections = t; }},
      {"--beam-limit", "DEG", "Half angle from +y within which a pulse counts; 180 is no limit",
       [&](Text t) { sar.beam_limit_deg = io::parse_number(t); }},
      {"--range-window", "W", "rect, hann, hamming, blackman, tukey:A, kaiser:B, taylor:NBAR:DB ...",
       [&](Text t) { sar.range_window = t; }},
      {"--azimuth-window", "W", "The same, across the pulses", [&](Text t) { sar.azimuth_window = t; }},
      {"--accuracy", "standard|high|reference",
       "At least 50 dB (the default), at least 80 dB, or exact and slow",
       [&](Text t) { sar.accuracy = static_cast<Accuracy>(parse_choice(t, accuracy_names)); }},
      {"--method", "auto|direct|factorised", "How the sum is done (default: whichever should be faster)",
       [&](Text t) { sar.method = static_cast<Method>(parse_choice(t, method_names)); }},
      {"--mask", "RASTER", "Form only the pixels that this ENVI mask keeps", [&](Text t) { sar.mask = t; }},
      {"--crs", "EPSG:N|local|range",
       "CPHD: the map to form on (default: its UTM zone). SARDATA: what its path is in",
       [&](Text t) { sar.crs = t; }},
  };
  return options;
}

}  // namespace echoform
