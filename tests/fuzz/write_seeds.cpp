// Writes the seeds of each parser, and damaged copies, into a folder of its name within the working folder.
// Whole jobs are slower, and get fewer.
#include "tests/fuzz/parsers.hpp"
#include "tests/fuzz/seeds.hpp"
#include "tests/support/files.hpp"

int main() {
  using namespace echoform::test;
  const auto write = [](const fs::path& folder, const std::vector<std::string>& seeds, int damaged) {
    std::vector<std::string> inputs = with_wild_values(seeds, damaged);
    inputs.insert(inputs.begin(), seeds.begin(), seeds.end());
    for (std::size_t i = 0; i < inputs.size(); ++i)
      write_file(folder / ("seed" + std::to_string(i)), inputs[i]);
  };
  const auto seeds = make_seeds();
  for (const Parser& parser : all_parsers()) {
    write(parser.name, seeds.at(parser.name), 200);
    if (parser.job) write(parser.name + "-job", seeds.at(parser.name), 12);
  }
}
