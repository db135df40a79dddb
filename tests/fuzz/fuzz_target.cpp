// The libFuzzer target of the parser that ECHOFORM_FUZZ_PARSER names. Its files go in the working folder.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "tests/fuzz/parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size) {  // NOLINT(*-identifier-naming)
  using echoform::test::Parser;
  static const Parser& parser = []() -> const Parser& {
    const char* name = std::getenv("ECHOFORM_FUZZ_PARSER");
    for (const Parser& each : echoform::test::all_parsers()) {
      if (name != nullptr && each.name == name) return each;
    }
    throw std::runtime_error("ECHOFORM_FUZZ_PARSER names no parser");
  }();
  static_cast<void>(
      parser.refusal_of({reinterpret_cast<const char*>(data), size}, std::filesystem::current_path()));
  return 0;
}
