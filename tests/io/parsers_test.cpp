// Properties of every parser. A fault other than an echoform::Error ends the test.
#include "tests/fuzz/parsers.hpp"

#include <gmock/gmock.h>

#include "tests/fuzz/seeds.hpp"
#include "tests/support/files.hpp"

namespace echoform::test {
namespace {

class Parsers : public testing::TestWithParam<Parser> {
 protected:
  // Counts the input if it is refused, which must be by name and on one line.
  void offer(const std::string& input) {
    const std::string refusal = GetParam().refusal_of(input, scratch_.path());
    if (refusal.empty()) return;
    ++refused_;
    ASSERT_THAT(refusal, testing::HasSubstr(scratch_.path().string()));
    ASSERT_EQ(refusal.find('\n'), std::string::npos) << refusal;
  }

  Scratch scratch_;
  std::vector<std::string> seeds_ = make_seeds().at(GetParam().name);
  std::size_t refused_ = 0;
};

TEST_P(Parsers, ReadWhatWasWrittenAndSurviveACutAtEveryByte) {
  for (const std::string& seed : seeds_) ASSERT_EQ(GetParam().refusal_of(seed, scratch_.path()), "");
  const std::string& seed = seeds_.front();
  for (std::size_t size = 0; size < seed.size() && !HasFailure(); ++size) offer(seed.substr(0, size));
  EXPECT_GT(refused_, seed.size() * 9 / 10);  // a file may end after any whole record
}

TEST_P(Parsers, SurviveWildValues) {
  for (const std::string& input : with_wild_values(seeds_, 500)) ASSERT_NO_FATAL_FAILURE(offer(input));
  EXPECT_GT(refused_, 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Parsers, testing::ValuesIn(all_parsers()),
                         [](const auto& each) { return each.param.name; });

}  // namespace
}  // namespace echoform::test
