#include "io/raster/overviews.hpp"

#include <gmock/gmock.h>

#include <cmath>

namespace echoform::test {
namespace {

TEST(Overviews, LeaveOutNansAndCountAnOddEdgeTwice) {
  std::array<std::vector<float>, 2> levels;
  io::Overviews overviews({3, 3}, 2, io::Averaging::plain, 1,
                          [&](int level, std::int64_t /*first_row*/, std::span<const float> values) {
                            levels[level].insert(levels[level].end(), values.begin(), values.end());
                          });
  overviews.add_rows(0, std::array<float, 3>{1, 2, NAN}, 1);
  overviews.add_rows(1, std::array<float, 6>{NAN, 6, NAN, 10, 20, 9}, 1);
  EXPECT_THAT(levels[0], testing::ElementsAre(3, testing::IsNan(), 15, 9));
  EXPECT_THAT(levels[1], testing::ElementsAre(9));
}

}  // namespace
}  // namespace echoform::test
