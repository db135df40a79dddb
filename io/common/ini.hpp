#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/common/input_error.hpp"

namespace echoform::io {

struct IniKey {
  std::string_view section;
  std::string_view name;
};

/// An INI file as Python's configparser reads it, except that sections too may have any letter case, and that
/// comments may follow a value. Ask with lower-case names. A key with an empty value counts as missing.
class IniFile {
 public:
  IniFile(std::string_view bytes, std::string file);

  [[nodiscard]] std::optional<std::string> text(IniKey key) const;
  [[nodiscard]] std::optional<double> number(IniKey key) const;
  [[nodiscard]] std::optional<std::int64_t> integer(IniKey key, std::int64_t low, std::int64_t high) const;
  [[nodiscard]] std::optional<bool> boolean(IniKey key) const;
  /// `count` is only a hint: see parse_number_list().
  [[nodiscard]] std::optional<std::vector<double>> numbers(IniKey key, std::int64_t count) const;

  /// By section and name. They last as long as this object.
  [[nodiscard]] std::vector<IniKey> keys() const;

  /// An error that names this file, the key and its line.
  [[nodiscard]] InputError error(IniKey key, std::string_view cause) const;

  template <class T>
  [[nodiscard]] T require(std::optional<T> value, IniKey key) const {
    if (!value) throw error(key, "this key is missing or empty");
    return *std::move(value);
  }

 private:
  struct Entry {
    std::string value;
    int line = 0;
  };
  struct Parser;

  [[nodiscard]] const Entry* find(IniKey key) const;
  [[nodiscard]] std::string interpolate(IniKey key, std::string_view value, int depth, int& references) const;

  std::string file_;
  std::map<std::pair<std::string, std::string>, Entry> entries_;
};

}  // namespace echoform::io
