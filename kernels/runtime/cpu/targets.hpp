// The instruction sets that vector code is compiled for, of which one is chosen at run time.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace echoform::cpu {

enum class Target { avx512, avx2, sse4, neon, portable };

/// Those that this machine can run, best first.
std::vector<Target> available_targets();

/// The best target for an empty name. Throws for a name that is unknown or that this machine cannot run.
Target find_target(std::string_view name);

std::string_view target_name(Target target);

/// The processor's model, as it names itself.
std::string processor_name();

/// The processor and the target, for a report.
std::string describe_target(Target target);

}  // namespace echoform::cpu

/// In Target's order, a function's version for each instruction set. Needs hwy/highway.h.
#define ECHOFORM_FOR_TARGETS(function)                                               \
  {                                                                                  \
    HWY_CHOOSE_AVX3(function), HWY_CHOOSE_AVX2(function), HWY_CHOOSE_SSE4(function), \
        HWY_CHOOSE_NEON(function), HWY_CHOOSE_FALLBACK(function)                     \
  }
