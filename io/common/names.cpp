#include "io/common/names.hpp"

#include <fmt/format.h>

#include <charconv>

namespace echoform::io {
namespace {

std::string with_each_replaced(std::string_view text, char from, std::string_view to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string_view(&c, 1);
  return result;
}

}  // namespace

std::uint64_t stable_hash(std::string_view bytes) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const unsigned char byte : bytes) hash = (hash ^ byte) * 0x100000001B3;
  return hash;
}

std::string hash_text(std::string_view bytes) { return fmt::format("{:016x}", stable_hash(bytes)); }

std::string percent_encoded(std::string_view bytes) {
  std::string text;
  for (const unsigned char c : bytes) {
    const bool letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
    const bool plain = letter || (c >= '-' && c <= '9') || c == '_';
    text += plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return text;
}

std::string percent_decoded(std::string_view text) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = text[i];
    if (byte == '%' && i + 2 < text.size()) {
      std::from_chars(text.data() + i + 1, text.data() + i + 3, byte, 16);
      i += 2;
    }
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

std::string html_escaped(std::string_view text) {
  std::string html;
  for (const char c : text) {
    const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
    html += special ? fmt::format("&#{};", int{c}) : std::string(1, c);
  }
  return html;
}

std::string csv_quoted(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool formula =
      first != std::string_view::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  return fmt::format("\"{}{}\"", formula ? "'" : "", with_each_replaced(text, '"', "\"\""));
}

std::string shell_quoted(std::string_view text) {
  return "'" + with_each_replaced(text, '\'', "'\\''") + "'";
}

}  // namespace echoform::io
