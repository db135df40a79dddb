// Writes the seeds of each parser into a folder of its name, within the working folder.
#include "tests/fuzz/seeds.hpp"
#include "tests/support/files.hpp"

int main() {
  using namespace echoform::test;
  for (const auto& [name, seeds] : make_seeds()) {
    for (std::size_t i = 0; i < seeds.size(); ++i)
      write_file(fs::path(name) / ("seed" + std::to_string(i)), seeds[i]);
  }
}
