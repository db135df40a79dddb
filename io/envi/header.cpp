#include "io/envi/header.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/common/text.hpp"

namespace echoform::io::envi {
namespace {

std::string plain_key(std::string_view key) {
  std::string plain = lower_case(trim(key));
  std::ranges::replace(plain, '\t', ' ');
  plain.erase(std::unique(plain.begin(), plain.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
              plain.end());
  return plain;
}

// Whether a line starts with a key that says what the values are, or where and when they lie.
bool decides_pixels(std::string_view line) {
  constexpr std::array keys{"samples",         "lines",
                            "bands",           "data type",
                            "interleave",      "byte order",
                            "header offset",   "data gain",
                            "data offset",     "data ignore",
                            "map info",        "coordinate system",
                            "projection info", "file compression",
                            "major frame",     "minor frame",
                            "lidar",           "wavelength units"};
  return std::ranges::any_of(keys, [&](const char* key) { return line.starts_with(key); });
}

}  // namespace

Header::Header(std::string_view bytes, std::string file) : file_(std::move(file)) {
  const std::string whole = decode_text(bytes, file_);
  const auto lines = split(whole, '\n');
  const auto is_remark = [](std::string_view line) {
    return line.empty() || line[0] == ';' || line[0] == '#';
  };
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string_view line = trim(lines[i]);
    const std::string place = fmt::format("line {}", i + 1);
    const std::size_t equals = line.find('=');
    if (is_remark(line) || (equals == std::string_view::npos && lower_case(line).starts_with("envi")))
      continue;
    const auto flaw = [&](std::string_view text, const std::string& cause) {
      if (decides_pixels(plain_key(text))) throw InputError(file_, place, cause);
      if (warnings_.size() < 20) warnings_.emplace_back(InputError(file_, place, cause).what());
    };
    if (equals == std::string_view::npos) {
      flaw(line, excerpt(line) + " is not 'key = value'" +
                     (fields_.empty() ? "" : ", after " + excerpt(fields_.back().first)));
      continue;
    }
    std::string value(trim(line.substr(equals + 1)));
    if (value.empty() && i + 1 < lines.size() && trim(lines[i + 1]).starts_with('{'))
      value = trim(lines[++i]);
    for (bool open = value.starts_with('{') && value.find('}') == std::string::npos; open;) {
      if (++i == lines.size()) throw InputError(file_, place, "its brace is never closed");
      if (trim(lines[i]).starts_with(';')) continue;
      (value += '\n') += trim(lines[i]);
      open = lines[i].find('}') == std::string_view::npos;
    }
    const std::string key = plain_key(line.substr(0, equals));
    const auto earlier = std::ranges::find(fields_, key, &std::pair<std::string, std::string>::first);
    if (earlier != fields_.end() && earlier->second != value)
      flaw(key, excerpt(key) + " already has another value");
    if (fields_.size() == 10'000) throw InputError(file_, place, "there are over 10000 fields");
    set(key, value);
  }
}

void Header::set(const std::string& key, std::string value) {
  const auto field = std::ranges::find(fields_, key, &std::pair<std::string, std::string>::first);
  (field == fields_.end() ? fields_.emplace_back(key, "") : *field).second = std::move(value);
}

void Header::set_list(const std::string& key, const std::vector<std::string>& items) {
  std::string value = "{";
  for (std::size_t i = 0; i < items.size(); ++i) {
    std::string item = items[i];
    std::ranges::replace_if(
        item, [](unsigned char c) { return c < ' ' || c == ',' || c == '{' || c == '}'; }, ' ');
    value += (i == 0 ? "" : (i % 8 == 0 ? ",\n" : ", ")) + item;  // readers limit the length of a line
  }
  set(key, value + "}");
}

void Header::set_numbers(const std::string& key, const std::vector<double>& values) {
  std::vector<std::string> items(values.size());
  std::ranges::transform(values, items.begin(), [](double value) { return fmt::to_string(value); });
  set_list(key, items);
}

void Header::drop_flawed_notes(std::int64_t columns, std::int64_t bands) {
  const auto check = [&](const char* key, const auto& test) {
    try {
      test(key);
    } catch (const InputError& fault) {
      warnings_.push_back(std::string(fault.what()) + ", so it is ignored");
      erase(key);
    }
  };
  const std::int64_t channels = is_spectral_library() ? columns : bands;
  const auto one_each = [&](const char* key) { static_cast<void>(numbers(key, channels)); };
  // A lidar cube's wavelengths are its samples' times.
  const std::string units = lower_case(text("wavelength units"));
  if (!units.ends_with("seconds") && units != "ps" && units != "ns" && units != "us" && units != "s")
    check("wavelength", one_each);
  check("fwhm", one_each);
  check("default bands", [&](const char* key) {
    for (const double band : numbers(key)) {
      if (band < 1 || band > static_cast<double>(bands))
        throw error(key, fmt::format("there is no band {}", band));
    }
  });
  check("class lookup", [&](const char* key) {
    const std::vector<double> levels = numbers(key);
    if (levels.size() % 3 != 0 ||
        std::ranges::any_of(levels, [](double level) { return level < 0 || level > 255; }))
      throw error(key, "is not a list of red, green and blue from 0 to 255");
  });
}

void Header::erase(std::string_view key) {
  std::erase_if(fields_, [&](const auto& field) { return field.first == key; });
}

std::string Header::text(std::string_view key) const {
  const auto field = std::ranges::find(fields_, key, &std::pair<std::string, std::string>::first);
  if (field == fields_.end()) return {};
  const std::string_view value = field->second;
  return std::string(unquote(value.starts_with('{') ? value.substr(1, value.rfind('}') - 1) : value));
}

std::vector<std::string> Header::list(std::string_view key) const {
  const std::string whole = text(key);
  std::vector<std::string> items;
  for (const std::string_view item : split(whole, ',')) items.emplace_back(trim(item));
  if (items.back().empty()) items.pop_back();
  return items;
}

std::vector<double> Header::numbers(std::string_view key, std::optional<std::int64_t> count) const try {
  std::vector<double> values =
      parse_number_list(text(key), count.value_or(std::numeric_limits<std::int64_t>::max()));
  if (count && !values.empty() && std::ssize(values) != *count)
    throw ValueError(fmt::format("has {} values, not {}", values.size(), *count));
  return values;
} catch (const ValueError& fault) {
  throw error(key, fault.what());
}

std::int64_t Header::integer(std::string_view key, std::int64_t low, std::int64_t high,
                             std::optional<std::int64_t> fallback) const {
  const std::vector<double> values = numbers(key, 1);
  if (values.empty() && fallback) return *fallback;
  if (values.empty()) throw error(key, "this key is missing or empty");
  if (values[0] != std::floor(values[0]) || values[0] < static_cast<double>(low) ||
      values[0] > static_cast<double>(high)) {
    throw error(key, fmt::format("{} is not a whole number from {} to {}", values[0], low, high));
  }
  return static_cast<std::int64_t>(values[0]);
}

std::optional<double> Header::ignore_value() const {
  const std::string word = lower_case(text(ignore_key));
  if (word.empty()) return std::nullopt;
  const std::string_view size = std::string_view(word).substr(word[0] == '-' || word[0] == '+' ? 1 : 0);
  if (size == "nan") return NAN;
  if (size == "inf" || size == "infinity") return word[0] == '-' ? -HUGE_VAL : HUGE_VAL;
  const std::vector<double> values = numbers(ignore_key, 1);
  if (values.empty()) throw error(ignore_key, "the number is missing");
  return values.front();
}

bool Header::is_spectral_library() const { return plain_key(text("file type")) == "envi spectral library"; }

std::string Header::to_text() const {
  std::string whole = "ENVI\n";
  for (const auto& [key, value] : fields_) whole += fmt::format("{} = {}\n", key, value);
  return whole;
}

}  // namespace echoform::io::envi
