#include "kernels/runtime/cpu/targets.hpp"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <fstream>

#include "echoform/error.hpp"

namespace echoform::cpu {
namespace {

constexpr std::array<std::string_view, 5> names{"avx512", "avx2", "sse4", "neon", "portable"};
constexpr std::array<std::int64_t, 4> highway_bits{HWY_AVX3, HWY_AVX2, HWY_SSE4, HWY_NEON};

}  // namespace

std::vector<Target> available_targets() {
  const std::int64_t present = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<Target> targets;
  for (std::size_t i = 0; i < highway_bits.size(); ++i) {
    if ((present & highway_bits[i]) != 0) targets.push_back(static_cast<Target>(i));
  }
  targets.push_back(Target::portable);
  return targets;
}

std::string_view target_name(Target target) { return names.at(static_cast<std::size_t>(target)); }

Target find_target(std::string_view name) {
  std::vector<std::string_view> present;
  for (const Target target : available_targets()) {
    if (name.empty() || name == target_name(target)) return target;
    present.push_back(target_name(target));
  }
  if (std::ranges::find(names, name) == names.end()) {
    throw UsageError(fmt::format("unknown CPU target '{}': use {}", name, fmt::join(names, ", ")));
  }
  throw Error(fmt::format("this processor cannot run {} code: it has {}", name, fmt::join(present, ", ")));
}

std::string processor_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    const std::size_t colon = line.find(": ");
    if (line.starts_with("model name") && colon != std::string::npos) return line.substr(colon + 2);
  }
  return "CPU";
}

std::string describe_target(Target target) {
  return fmt::format("{}, {}", processor_name(), target_name(target));
}

}  // namespace echoform::cpu
