// Faults in arrays are the caller's, and are told by the argument's name.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "base/vectors.hpp"
#include "echoform/error.hpp"

namespace echoform::io::arrays {

inline double size_of(double value) { return std::abs(value); }
inline double size_of(Vec3d value) { return length(value); }

/// There must be `count` values, or if they `may_share` also one or none.
template <class Value>
void check_values(const char* name, const std::vector<Value>& values, std::int64_t count, const char* of,
                  bool may_share) {
  if (std::ssize(values) != count && !(may_share && values.size() <= 1))
    throw UsageError(fmt::format("{} has {} rows, but there are {} {}", name, values.size(), count, of));
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!(size_of(values[i]) < 1e13))
      throw UsageError(fmt::format("{}[{}] is NaN, infinite or absurd", name, i));
  }
}

template <class Value>
Value value_at(const std::vector<Value>& values, std::int64_t index, Value otherwise = {}) {
  return values.empty() ? otherwise : values[values.size() == 1 ? 0 : index];
}

}  // namespace echoform::io::arrays
