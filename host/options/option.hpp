// An option as text, and the kinds of value that several take.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "echoform/geometry.hpp"

namespace echoform {

struct Option {
  std::string names;       // "-o,--output", or a word in capitals for a positional argument
  std::string value_name;  // empty for a flag
  std::string help;
  /// Called once for each value given. It throws io::ValueError for one that it cannot take.
  std::function<void(const std::string&)> take;
  bool required = false;
  bool repeats = false;

  [[nodiscard]] std::string long_name() const { return names.substr(names.find(',') + 1); }
};

std::int64_t parse_integer(std::string_view text);
Region parse_region(std::string_view text);
RasterSize parse_size(std::string_view text);

/// The place of `text` among the choices.
int parse_choice(std::string_view text, const std::vector<std::string_view>& choices);

}  // namespace echoform
