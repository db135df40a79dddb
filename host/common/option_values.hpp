#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace echoform {

/// `names` are in the order of the enum.
template <class Choice>
std::string_view name_of(Choice choice, const std::vector<std::string_view>& names) {
  return names.at(static_cast<std::size_t>(choice));
}

/// Throws UsageError for a value that is given and lies outside, or is NaN.
void require_within(std::optional<double> value, double low, double high, std::string_view option);

}  // namespace echoform
