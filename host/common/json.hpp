#pragma once

#include <cstdint>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>

namespace echoform {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as in some file names, become U+FFFD.
inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// Of what this program stored. That is never deep, and a deep value would be copied by recursion.
inline Json parse_stored(std::string_view text) {
  return Json::parse(text,
                     [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) { return depth < 16; });
}

/// Throws, as for any other wrong type, for a number that is not whole.
inline std::int64_t whole_number(const Json& json) {
  return (json.is_number_integer() ? json : Json()).get<std::int64_t>();
}

inline std::string valid_utf8(const std::string& text) {
  return Json::parse(to_text(text)).get<std::string>();
}

}  // namespace echoform
