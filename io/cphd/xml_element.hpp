#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "echoform/geometry.hpp"
#include "io/common/input_error.hpp"
#include "io/common/text.hpp"

namespace echoform::io::cphd {

/// An element that knows its path, for messages. Namespace prefixes are passed over.
class Element {
 public:
  Element(pugi::xml_node node, const std::string& file, std::string path)
      : node_(node), file_(&file), path_(std::move(path)) {}

  [[nodiscard]] InputError error(std::string_view cause) const { return {*file_, "XML " + path_, cause}; }

  [[nodiscard]] std::vector<Element> all(std::string_view name) const {
    std::vector<Element> found;
    for (const pugi::xml_node child : node_.children()) {
      const std::string_view full = child.name();
      if (full.substr(full.find(':') + 1) == name)
        found.emplace_back(child, *file_, fmt::format("{}/{}", path_, name));
    }
    return found;
  }

  [[nodiscard]] std::optional<Element> find(std::string_view name) const {
    const std::vector<Element> found = all(name);
    return found.empty() ? std::nullopt : std::optional(found.front());
  }

  Element operator[](std::string_view name) const {
    if (auto found = find(name)) return *found;
    throw error(fmt::format("has no {}", name));
  }

  /// The child of this name whose Identifier is `identifier`.
  [[nodiscard]] Element identified(std::string_view name, const std::string& identifier) const {
    for (const Element& child : all(name)) {
      if (child["Identifier"].text() == identifier) return child;
    }
    throw error(fmt::format("has no {} with the identifier {}", name, excerpt(identifier)));
  }

  [[nodiscard]] std::string text() const { return std::string(trim(node_.child_value())); }

  /// The text at a path of names, or nothing.
  [[nodiscard]] std::string text_at(std::string_view path) const {
    const std::size_t slash = path.find('/');
    const auto child = find(path.substr(0, slash));
    if (!child) return "";
    return slash == std::string_view::npos ? child->text() : child->text_at(path.substr(slash + 1));
  }

  /// Of the element itself, or of one of its attributes.
  [[nodiscard]] double number(double low, double high, const char* attribute = nullptr) const {
    try {
      const double value =
          parse_number(attribute == nullptr ? node_.child_value() : node_.attribute(attribute).value());
      if (value < low || value > high)
        throw ValueError(fmt::format("{} is not from {} to {}", value, low, high));
      return value;
    } catch (const ValueError& fault) {
      throw error(attribute == nullptr ? fault.what() : fmt::format("{}: {}", attribute, fault.what()));
    }
  }

  [[nodiscard]] std::int64_t integer(std::int64_t low, std::int64_t high,
                                     const char* attribute = nullptr) const {
    const double value = number(static_cast<double>(low), static_cast<double>(high), attribute);
    if (value != std::floor(value)) throw error(fmt::format("{} is not a whole number", value));
    return static_cast<std::int64_t>(value);
  }

 private:
  pugi::xml_node node_;
  const std::string* file_;
  std::string path_;
};

}  // namespace echoform::io::cphd
