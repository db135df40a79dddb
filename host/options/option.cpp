#include "host/options/option.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/common/text.hpp"

namespace echoform {

std::int64_t parse_integer(std::string_view text) {
  const double value = io::parse_number(text);
  if (value != std::floor(value) || value < 0 || value > 1e15) {
    throw io::ValueError(io::excerpt(text) + " is not a whole number from 0 to 1e15");
  }
  return static_cast<std::int64_t>(value);
}

Region parse_region(std::string_view text) {
  const std::vector<double> values = io::parse_number_list(text);
  if (values.size() != 4) throw io::ValueError("give four numbers, X0,Y0,X1,Y1, with points for decimals");
  return {values[0], values[1], values[2], values[3]};
}

RasterSize parse_size(std::string_view text) {
  const std::string lower = io::lower_case(text);
  const auto sides = io::split(lower, 'x');
  if (sides.size() != 2) throw io::ValueError("give columns and rows, such as 1024x768");
  return {parse_integer(sides[0]), parse_integer(sides[1])};
}

int parse_choice(std::string_view text, const std::vector<std::string_view>& choices) {
  const auto found = std::ranges::find(choices, io::lower_case(text));
  if (found == choices.end()) {
    throw io::ValueError(fmt::format("{} is not one of {}", io::excerpt(text), fmt::join(choices, ", ")));
  }
  return static_cast<int>(found - choices.begin());
}

}  // namespace echoform
