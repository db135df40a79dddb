#include "io/common/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <memory>

#include "io/common/input_error.hpp"

namespace echoform::io {
namespace {

using namespace std::string_view_literals;
constexpr std::size_t max_text_lines = 32'000'000;
constexpr std::string_view white_space = " \t\n\r\f\v";

// The name that iconv knows, or nullptr for 8-bit text.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding, std::string_view file) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(file, fmt::format("is {} text, which this system cannot convert", encoding));
  }
  const std::unique_ptr<void, decltype(&iconv_close)> owner(converter, iconv_close);
  std::string text(bytes.size() * 2, '\0');
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  iconv(converter, &from, &unread, &to, &room);
  if (unread != 0)
    throw InputError(file, bytes.size() - unread, fmt::format("is not valid {} text", encoding));
  text.resize(text.size() - room);
  return text;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool has_comma_between_digits(std::string_view text) {
  for (std::size_t i = text.find(',', 1); i < text.size() - 1; i = text.find(',', i + 1)) {
    if (is_digit(text[i - 1]) && is_digit(text[i + 1])) return true;
  }
  return false;
}

[[noreturn]] void throw_decimal_comma(std::string_view text) {
  throw ValueError(fmt::format(
      "{} has a decimal comma: write numbers with a point and no thousands separator", excerpt(text)));
}

// Takes off any quotes and brackets round the whole text.
std::string_view unwrap(std::string_view text) {
  constexpr std::string_view openers = "\"'([{";
  constexpr std::string_view closers = "\"')]}";
  for (text = trim(text); text.size() >= 2; text = trim(text.substr(1, text.size() - 2))) {
    const std::size_t kind = openers.find(text.front());
    if (kind == std::string_view::npos || text.back() != closers[kind]) break;
  }
  return text;
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view file) {
  std::string converted;
  if (const char* encoding = wide_encoding(bytes); encoding != nullptr) {
    converted = to_utf8(std::string(bytes), encoding, file);
    bytes = converted;
  }
  if (const std::size_t zero = bytes.find('\0'); zero != std::string_view::npos) {
    throw InputError(file, zero, "a zero byte: this is not a text file");
  }
  if (bytes.size() > max_text_lines &&
      std::max(std::ranges::count(bytes, '\n'), std::ranges::count(bytes, '\r')) >
          std::int64_t{max_text_lines}) {
    throw InputError(file, fmt::format("has over {} lines", max_text_lines));
  }

  // Line ends, byte-order marks, no-break and zero-width spaces, the typographic minus, and DOS's end mark.
  constexpr std::array<std::array<std::string_view, 2>, 7> replacements{{{"\r\n", "\n"},
                                                                         {"\r", "\n"},
                                                                         {"\xEF\xBB\xBF", ""},
                                                                         {"\xC2\xA0", " "},
                                                                         {"\xE2\x80\x8B", ""},
                                                                         {"\xE2\x88\x92", "-"},
                                                                         {"\x1A", ""}}};
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const std::size_t plain =
        std::ranges::find_if(bytes, [](unsigned char c) { return c == '\r' || c == 0x1A || c >= 0xC2; }) -
        bytes.begin();
    text += bytes.substr(0, plain);
    bytes.remove_prefix(plain);
    if (bytes.empty()) break;
    const auto* match = std::ranges::find_if(replacements, [&](auto r) { return bytes.starts_with(r[0]); });
    const bool found = match != replacements.end();
    text += found ? (*match)[1] : bytes.substr(0, 1);
    bytes.remove_prefix(found ? (*match)[0].size() : 1);
  }
  return text;
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(white_space);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(white_space) + 1 - first);
}

std::string_view unquote(std::string_view text) {
  text = trim(text);
  const bool quoted = text.size() >= 2 && text.front() == text.back() && (text[0] == '"' || text[0] == '\'');
  return quoted ? trim(text.substr(1, text.size() - 2)) : text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t max_bytes = 40;
  std::string shown(text.substr(0, max_bytes));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, text.size() > max_bytes ? "..." : "");
}

double parse_number(std::string_view text) {
  if (unquote(text).starts_with('(') && text.find(',') == std::string_view::npos) {
    throw ValueError(
        excerpt(text) +
        " is in brackets, which a spreadsheet uses for a negative number: write it with its sign");
  }
  text = unwrap(text);
  if (text.ends_with(',')) text = unwrap(text.substr(0, text.size() - 1));
  if (text.empty()) throw ValueError("the number is missing");
  const std::string_view digits = text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc::result_out_of_range) throw ValueError(excerpt(text) + " is out of range");
  if (error != std::errc() || end != digits.data() + digits.size()) {
    if (has_comma_between_digits(text)) throw_decimal_comma(text);
    throw ValueError(excerpt(text) + " is not a number");
  }
  if (std::isnan(value)) throw ValueError("NaN is not a finite number");
  if (std::isinf(value)) throw ValueError(excerpt(text) + " is not a finite number");
  return value;
}

std::vector<double> parse_number_list(std::string_view text, std::optional<std::int64_t> count) {
  text = unwrap(text);
  if (text.ends_with(',') || text.ends_with(';')) text = unwrap(text.substr(0, text.size() - 1));
  std::vector<double> values;
  std::string_view rest = text;
  while (!rest.empty()) {
    // Far beyond what decimal commas could explain, the exact count is not worth its time.
    if (count && std::ssize(values) / 2 > std::max<std::int64_t>(*count, 100'000))
      throw ValueError(fmt::format("has far more than the {} values that it should", *count));
    const std::size_t end = std::min(rest.find_first_of(",; \t\n"), rest.size());
    try {
      values.push_back(parse_number(rest.substr(0, end)));
    } catch (const ValueError& error) {
      throw ValueError(fmt::format("value {}: {}", values.size() + 1, error.what()));
    }
    rest = trim(rest.substr(end));
    if (rest.starts_with(',') || rest.starts_with(';')) rest = trim(rest.substr(1));
  }
  if (!has_comma_between_digits(text) || text.find('.') != std::string_view::npos) return values;
  // With no point anywhere, such a comma is decimal if something else separates, or if the count is too high.
  const bool too_many =
      count ? std::ssize(values) > *count : text.find_first_of(" \t") != std::string_view::npos;
  if (too_many || text.find(';') != std::string_view::npos) throw_decimal_comma(text);
  return values;
}

}  // namespace echoform::io
