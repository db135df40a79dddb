// Every parser of ours behind one interface, for libFuzzer and for the property tests.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace echoform::test {

/// An input is the contents of a parser's files, in order, with this between them.
constexpr std::string_view file_break = "\n-=FILE=-\n";

struct Parser {
  std::string name;
  std::vector<std::string> files;
  /// Reads what is in the folder, up to a bounded amount of data. It throws std::logic_error where the parser
  /// lets a value through that is not finite.
  std::function<void(const std::filesystem::path&)> read;
  /// Takes it all the way to an output. Not every parser has one.
  std::function<void(const std::filesystem::path&)> job;

  /// Writes the input's files and reads them. Returns the refusal, if any: an echoform::Error is the only
  /// fault that a parser may have.
  [[nodiscard]] std::string refusal_of(std::string_view input, const std::filesystem::path& folder,
                                       bool whole_job = false) const;
};

const std::vector<Parser>& all_parsers();

}  // namespace echoform::test
