#include "io/common/table.hpp"

#include <gmock/gmock.h>

#include "echoform/error.hpp"

namespace echoform::test {
namespace {

TEST(Tables, ASpreadsheetsErrorIsNoComment) {
  const auto read = [](std::string_view text) { return io::read_table(text, "t.csv", {{"a"}, {"b"}}); };
  EXPECT_THAT(read("a,b\n1,2\n# 3,4\n5,6\n").columns[0], testing::ElementsAre(1, 5));
  EXPECT_THAT([&] { read("a,b\n1,2\n#N/A,4\n"); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("line 3: a")));
}

}  // namespace
}  // namespace echoform::test
