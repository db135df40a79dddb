#include "io/common/ini.hpp"

#include <ini.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <mutex>
#include <utility>

#include "io/common/text.hpp"

namespace echoform::io {
namespace {

constexpr std::size_t max_keys = 10'000;

std::string_view strip_comment(std::string_view line) {
  // A path's line can have megabytes, and one character is sought far faster than either of two.
  if (line.find('#') == std::string_view::npos && line.find(';') == std::string_view::npos) return line;
  for (std::size_t i = line.find_first_of("#;"); i != std::string_view::npos;
       i = line.find_first_of("#;", i + 1)) {
    if (i == 0) return {};
    // "1 ; 2" separates numbers, where "1 ; metres" starts a comment.
    const bool separates =
        line[i] == ';' &&
        trim(line.substr(i + 1)).find_first_not_of("0123456789+-.,;eE \t)]") == std::string_view::npos;
    if ((line[i - 1] == ' ' || line[i - 1] == '\t') && !separates) return trim(line.substr(0, i));
  }
  return line;
}

}  // namespace

// Feeds inih a line at a time. inih takes any indented line for a continuation, where configparser takes only
// one that is indented further than its key; so every other line loses its indent here.
struct IniFile::Parser {
  struct Assignment {
    std::pair<std::string, std::string> key;
    Entry entry;
  };

  std::vector<std::string_view> lines;
  int line_number = 0;
  std::size_t key_indent = std::string_view::npos;
  bool continues = false;
  std::vector<Assignment> assignments;

  static char* next_line(char* buffer, int /*size*/, void* state) {
    auto& self = *static_cast<Parser*>(state);
    if (self.line_number == std::ssize(self.lines)) return nullptr;
    const std::string_view raw = self.lines[self.line_number++];
    const std::string_view line = strip_comment(trim(raw));
    const std::size_t indent = raw.find_first_not_of(" \t");
    self.continues = !line.empty() && indent > self.key_indent;
    if (!line.empty() && !self.continues) self.key_indent = line[0] == '[' ? std::string_view::npos : indent;
    *fmt::format_to(buffer, "{}{}\n", self.continues ? " " : "", line) = '\0';
    return buffer;
  }

  static int take_value(void* state, const char* section, const char* name, const char* value) {
    auto& self = *static_cast<Parser*>(state);
    if (self.continues && !self.assignments.empty()) {
      (self.assignments.back().entry.value += '\n') += value;
    } else {
      self.assignments.push_back({{lower_case(trim(section)), lower_case(name)}, {value, self.line_number}});
    }
    return self.assignments.size() <= max_keys ? 1 : 0;
  }

  // The line of the first fault, or 0.
  int run() {
    std::size_t longest = 0;
    for (const std::string_view line : lines) longest = std::max(longest, line.size());
    // inih's settings are global, and the program that we are linked into may rely on them too.
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    auto settings = std::tie(ini_use_stack, ini_allow_realloc, ini_initial_alloc, ini_allow_multiline,
                             ini_allow_inline_comments, ini_stop_on_first_error);
    const std::tuple<bool, bool, int, bool, bool, bool> saved = settings;
    settings = std::tuple(false, false, static_cast<int>(longest) + 8, true, false, true);
    const int fault = ini_parse_stream(next_line, this, take_value, this);
    settings = saved;
    return fault;
  }
};

IniFile::IniFile(std::string_view bytes, std::string file) : file_(std::move(file)) {
  const std::string text = decode_text(bytes, file_);
  Parser parser;
  parser.lines = split(text, '\n');
  const int fault = parser.run();
  if (fault < 0) throw std::bad_alloc();
  if (parser.assignments.size() > max_keys)
    throw InputError(file_, fmt::format("line {}", fault), fmt::format("there are over {} keys", max_keys));
  if (fault > 0) {
    throw InputError(file_, fmt::format("line {}", fault),
                     excerpt(trim(parser.lines[fault - 1])) + " is neither a [section] nor 'key = value'");
  }
  for (auto& [key, entry] : parser.assignments) {
    const std::string place = fmt::format("line {}", entry.line);
    if (key.first.empty())
      throw InputError(file_, place, excerpt(key.second) + " stands before any [section]");
    const auto [earlier, added] = entries_.try_emplace(key, std::move(entry));
    // try_emplace moves nothing when the key is there.
    if (!added && earlier->second.value != entry.value) {  // NOLINT(bugprone-use-after-move)
      throw InputError(file_, place,
                       fmt::format("[{}] {} already has another value, at line {}", key.first, key.second,
                                   earlier->second.line));
    }
  }
}

const IniFile::Entry* IniFile::find(IniKey key) const {
  for (const std::string_view section : {key.section, std::string_view("default")}) {
    const auto found = entries_.find({std::string(section), std::string(key.name)});
    if (found != entries_.end()) return &found->second;
  }
  return nullptr;
}

std::vector<IniKey> IniFile::keys() const {
  std::vector<IniKey> all;
  all.reserve(entries_.size());
  for (const auto& [key, entry] : entries_) all.push_back({key.first, key.second});
  return all;
}

InputError IniFile::error(IniKey key, std::string_view cause) const {
  const Entry* entry = find(key);
  const std::string line = entry == nullptr ? "" : fmt::format("line {}: ", entry->line);
  return {file_, fmt::format("{}[{}] {}", line, key.section, key.name), cause};
}

std::string IniFile::interpolate(IniKey key, std::string_view value, int depth, int& references) const {
  // configparser's own depth, and a count that keeps a small file from swelling without end.
  if (depth > 10 || ++references > 16) throw error(key, "its %(name)s references are circular or too many");
  std::string result;
  for (std::size_t start = value.find("%("); start != std::string_view::npos; start = value.find("%(")) {
    const std::size_t end = value.find(")s", start);
    if (end == std::string_view::npos) break;
    const std::string name = lower_case(value.substr(start + 2, end - start - 2));
    const Entry* entry = find({key.section, name});
    if (entry == nullptr) throw error(key, fmt::format("it refers to {}, which is not set", excerpt(name)));
    (result += value.substr(0, start)) += interpolate(key, entry->value, depth + 1, references);
    value.remove_prefix(end + 2);
  }
  return result += value;
}

std::optional<std::string> IniFile::text(IniKey key) const {
  const Entry* entry = find(key);
  const std::string_view value = entry == nullptr ? "" : unquote(entry->value);
  if (value.empty()) return std::nullopt;
  int references = 0;
  return interpolate(key, value, 0, references);
}

std::optional<double> IniFile::number(IniKey key) const try {
  const auto value = text(key);
  return value ? std::optional(parse_number(*value)) : std::nullopt;
} catch (const ValueError& fault) {
  throw error(key, fault.what());
}

std::optional<std::vector<double>> IniFile::numbers(IniKey key, std::int64_t count) const try {
  const auto value = text(key);
  return value ? std::optional(parse_number_list(*value, count)) : std::nullopt;
} catch (const ValueError& fault) {
  throw error(key, fault.what());
}

std::optional<std::int64_t> IniFile::integer(IniKey key, std::int64_t low, std::int64_t high) const {
  const auto value = number(key);
  if (!value) return std::nullopt;
  if (*value != std::floor(*value) || *value < static_cast<double>(low) ||
      *value > static_cast<double>(high)) {
    throw error(key, fmt::format("{} is not a whole number from {} to {}", *value, low, high));
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<bool> IniFile::boolean(IniKey key) const {
  const auto value = text(key);
  if (!value) return std::nullopt;
  const std::string word = lower_case(*value);
  if (word == "1" || word == "yes" || word == "true" || word == "on") return true;
  if (word == "0" || word == "no" || word == "false" || word == "off") return false;
  throw error(key, excerpt(*value) + " is neither true nor false");
}

}  // namespace echoform::io
