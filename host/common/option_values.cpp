#include "host/common/option_values.hpp"

#include <fmt/format.h>

#include "echoform/error.hpp"

namespace echoform {

void require_within(std::optional<double> value, double low, double high, std::string_view option) {
  if (value && !(*value >= low && *value <= high))
    throw UsageError(fmt::format("{} must be from {:.10g} to {:.10g}", option, low, high));
}

}  // namespace echoform
