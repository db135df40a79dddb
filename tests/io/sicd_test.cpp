#include <gtest/gtest.h>

#include "host/sar/file_to_image.hpp"
#include "host/sar/output/image_output.hpp"
#include "io/sicd/writer.hpp"
#include "tests/support/files.hpp"

namespace echoform::test {
namespace {

// The file is 12.8 GB long, but only the rows at the ends of its segments take up any of the disk.
TEST(Sicd, OtherReadersJoinItsSegments) {
  SKIP_WITHOUT(std::filesystem::path(ECHOFORM_TEST_PYTHON));
  const Scratch scratch;
  ASSERT_EQ(
      shell(scratch.path(), "echoform simulate sar --scene orbit --pulses 24 --samples 32 -o in.cphd").status,
      0);
  constexpr RasterSize size{40000, 40000};
  const SarOptions options =
      options_for_output({.region = Region{-50, -50, 50, 50}, .size = size}, "large.nitf");
  const auto source = open_radar(scratch / "in.cphd");
  ImageMaker run(*source, options);
  io::sicd::Writer writer(scratch / "large.nitf", "large.nitf", size);
  for (const std::int64_t first_row : {0, 31248, 39998}) {
    std::vector<std::complex<float>> pixels;
    for (std::int64_t i = 0; i < 2 * size.columns; ++i)
      pixels.emplace_back(first_row + i / size.columns, i % size.columns);
    writer.write_rows(first_row, pixels);
  }
  writer.close(prepare_sicd(run, "large.nitf"));
  const Outcome outcome =
      shell(scratch.path(), ECHOFORM_TEST_PYTHON " " ECHOFORM_TESTS_DIR "/io/read_segments.py");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

}  // namespace
}  // namespace echoform::test
