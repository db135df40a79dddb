// ENVI's text header. GDAL 3.6 cannot open 64-bit integers, spectral libraries or headers in UTF-16, and does
// not check a file's size, so the header is read here. The pixels and the map info are still GDAL's work.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "io/common/input_error.hpp"

namespace echoform::io::envi {

constexpr const char* ignore_key = "data ignore value";

class Header {
 public:
  Header() = default;
  Header(std::string_view bytes, std::string file);

  /// Keys are in lower case, with single spaces. Values are as written, braces and all.
  [[nodiscard]] const std::vector<std::pair<std::string, std::string>>& fields() const { return fields_; }
  void set(const std::string& key, std::string value);
  void set_list(const std::string& key, const std::vector<std::string>& items);
  void set_numbers(const std::string& key, const std::vector<double>& values);
  void erase(std::string_view key);

  /// Drops each field that is wrong but that the pixels do not need, with a warning.
  void drop_flawed_notes(std::int64_t columns, std::int64_t bands);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

  /// Without braces. Empty if the key is missing, as are the lists.
  [[nodiscard]] std::string text(std::string_view key) const;
  [[nodiscard]] std::vector<std::string> list(std::string_view key) const;
  /// Throws unless there are none, or `count` where that is given.
  [[nodiscard]] std::vector<double> numbers(std::string_view key,
                                            std::optional<std::int64_t> count = std::nullopt) const;
  [[nodiscard]] std::int64_t integer(std::string_view key, std::int64_t low, std::int64_t high,
                                     std::optional<std::int64_t> fallback = std::nullopt) const;

  /// It may be NaN or infinite.
  [[nodiscard]] std::optional<double> ignore_value() const;

  [[nodiscard]] bool is_spectral_library() const;
  [[nodiscard]] InputError error(std::string_view key, std::string_view cause) const {
    return {file_, key, cause};
  }
  [[nodiscard]] std::string to_text() const;

 private:
  std::string file_;
  std::vector<std::pair<std::string, std::string>> fields_;
  std::vector<std::string> warnings_;
};

}  // namespace echoform::io::envi
