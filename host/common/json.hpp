#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace echoform {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as in some file names, become U+FFFD.
inline std::string to_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

inline std::string valid_utf8(const std::string& text) {
  return Json::parse(to_text(text)).get<std::string>();
}

}  // namespace echoform
