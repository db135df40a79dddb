// The libFuzzer target of the parser that ECHOFORM_FUZZ_PARSER names, or with NAME-job of its whole job.
// Its files go in the working folder.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "tests/fuzz/parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size) {  // NOLINT(*-identifier-naming)
  using echoform::test::Parser;
  static const char* const asked = std::getenv("ECHOFORM_FUZZ_PARSER");
  static const std::string name = asked == nullptr ? "" : asked;
  static const Parser& parser = []() -> const Parser& {
    for (const Parser& each : echoform::test::all_parsers()) {
      if (each.name == name || (each.job && each.name + "-job" == name)) return each;
    }
    throw std::runtime_error("ECHOFORM_FUZZ_PARSER names no parser");
  }();
  static_cast<void>(parser.refusal_of({reinterpret_cast<const char*>(data), size},
                                      std::filesystem::current_path(), name != parser.name));
  return 0;
}
