#include <gmock/gmock.h>

#include <regex>

#include "io/sardata/reader.hpp"
#include "tests/support/files.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view clean_params = R"([general]
radartype = 80
[params]
start_frequency = 68e9
stop_frequency = 92e9
ramp_duration = 0.000016
adc_frequency = 1000000.0
gbp_image_region = (-0.25, 0.5, 0.25, 1.5)
gbp_image_pixels_range = 10
azimuth_count = 3
[fpath]
x = -0.5,0.0,0.5
y = 0.25,0.5,0.75
z = 1,2,3
)";

std::string changed(std::string_view from, std::string_view to) {
  return replaced(std::string(clean_params), from, to);
}

std::string everywhere(const char* pattern, const char* to) {
  return std::regex_replace(std::string(clean_params), std::regex(pattern), to);
}

std::string widened(std::string_view text, int width, bool big_endian) {
  std::string wide;
  for (const char c : text)
    wide += big_endian ? std::string(width - 1, '\0') + c : c + std::string(width - 1, '\0');
  return wide;
}

class Sardata : public testing::Test {
 protected:
  void SetUp() override {
    for (int i = 0; i < 3 * 16 * 4; ++i) samples_ += static_cast<char>(i % 61);
    write_file(folder_ / "params.cfg", clean_params);
    write_file(folder_ / "fmcw.bin", samples_);
    clean_ = contents(folder_);
  }

  // All that the reader delivers.
  static std::string contents(const fs::path& path) {
    const auto source = open_radar(path);
    std::string samples(source->capture().pulses.size() * source->capture().signal.bytes_per_pulse(), '\0');
    source->read(0, std::as_writable_bytes(std::span(samples)));
    return format_params(dynamic_cast<io::sardata::Reader&>(*source).params()) + samples;
  }

  static std::string refusal(const fs::path& path) try {
    contents(path);
    return "it was read";
  } catch (const Error& error) {
    EXPECT_THAT(error.what(), AllOf(HasSubstr(path.string()), Not(HasSubstr("\n"))));
    return error.what();
  }

  std::string refusal_of_params(std::string_view text) {
    write_file(folder_ / "params.cfg", text);
    return refusal(folder_);
  }

  void run(const std::string& command) { ASSERT_EQ(shell(scratch_.path(), command).status, 0) << command; }

  Scratch scratch_;
  fs::path folder_ = scratch_ / "a.sardata";
  std::string samples_, clean_;
};

TEST_F(Sardata, ReadsValuesAndReportsDefaults) {
  const auto source = open_radar(folder_);
  const Capture& capture = source->capture();
  ASSERT_EQ(capture.pulses.size(), 3);
  EXPECT_EQ(capture.signal.samples_per_pulse, 16);
  EXPECT_EQ(capture.signal.speed_m_per_s, 2.99709e8);
  EXPECT_EQ(capture.pulses[2].ref_path_m, -0.104);
  EXPECT_EQ(capture.pulses[2].rx_pos_m.y, 0.75);
  EXPECT_EQ(capture.hints.region.value().y_min, 0.5);
  EXPECT_THAT(capture.assumptions, AllOf(Contains(HasSubstr("signal_speed")), Contains(HasSubstr("-0.052"))));
  write_file(folder_ / "params.cfg", changed("= 80", "= home-made"));
  EXPECT_EQ(open_radar(folder_)->capture().pulses[0].ref_path_m, 0);
}

TEST_F(Sardata, ReadsParamsHoweverTheyWereSaved) {
  const std::string clean(clean_params);
  for (const std::string& text : {
           "\xEF\xBB\xBF" + clean,
           "\xFF\xFE" + widened(everywhere("\n", "\r\n"), 2, false),
           "\xFE\xFF" + widened(clean, 2, true),
           widened(clean, 2, false),
           std::string("\xFF\xFE\0\0", 4) + widened(clean, 4, false),
           everywhere("\n", "\r"),
           everywhere("\n", " \t\n\n    "),
           everywhere(" = ", ":"),
           everywhere("= (.*)", "= \"$1\""),
           everywhere(",", " , "),
           everywhere(",", ",\n  # a remark\n\n\t"),
           everywhere(",", "; "),
           everywhere("([xyz]) = (.*)", "$1 = [$2,]"),
           everywhere("([xyz]) = (.*)", "$1 =\n  ($2),"),
           "# caf\xE9\n; remark\n" + changed("= 3", "= 3.0 ; pulses"),
           changed("[params]\nstart_frequency", "[ PARAMS ]\nStart_Frequency"),
           changed("x = -0.5,0.0,0.5",
                   "x = [\xE2\x88\x92"
                   "0.5 0. +.5]"),
           changed("x = -0.5,", "x = -0.5," + std::string(3'000'000, ' ')),
           "[DEFAULT]\nazimuth_count = 3\nadc_frequency = 5\n" + changed("azimuth_count = 3\n", ""),
           changed("= 68e9", "= %(low)s\nlow = 68e9\nremark = 100%"),
           clean.substr(0, clean.size() - 1),
       }) {
    write_file(folder_ / "params.cfg", text);
    EXPECT_EQ(contents(folder_), clean_) << text.substr(0, 400);
  }
}

TEST_F(Sardata, NamesTheKeyAndTheCauseOfABadValue) {
  const std::vector<std::array<std::string, 4>> cases{
      {"0.000016", "0,000016", "line 6: [params] ramp_duration", "decimal comma"},
      {"(-0.25, 0.5, 0.25, 1.5)", "(-0,25, 0,5, 0,25, 1,5)", "gbp_image_region", "decimal comma"},
      {"-0.5,0.0,0.5", "-0,5;0;0,5", "[fpath] x", "decimal comma"},
      {"-0.5,0.0,0.5", "-0,5,0,0,0,5", "[fpath] x", "decimal comma"},
      {"-0.5,0.0,0.5", "-0.5,0.0", "[fpath] x", "has 2 values, but azimuth_count is 3"},
      {"-0.5,0.0,0.5", "-0.5,,0.5", "[fpath] x", "value 2: the number is missing"},
      {"1,2,3", "1,nan,3", "[fpath] z", "value 2: NaN"},
      {"1,2,3", "1,2,1e300", "[fpath] z", "beyond the limit"},
      {"68e9", "inf", "start_frequency", "not a finite number"},
      {"68e9", "68 GHz", "start_frequency", "not a number"},
      {"68e9", "92e9", "stop_frequency", "bandwidth is zero"},
      {"68e9", "%(start_frequency)s", "start_frequency", "circular"},
      {"adc_frequency = 1000000.0\n", "", "adc_frequency", "missing"},
      {"1000000.0", "0", "adc_frequency", "above zero"},
      {"1000000.0", "1e14", "ramp_duration", "samples a ramp"},
      {"count = 3", "count = 4000000000000", "azimuth_count", "from 1 to"},
      {"count = 3", "count = 2.5", "azimuth_count", "whole number"},
      {"count = 3", "count = 3\nazimuth_count = 4", "line 11", "another value"},
      {"radartype = 80", "data_is_range_compressed = maybe", "data_is_range_compressed",
       "neither true nor false"},
      {"[fpath]", "fpath", "line 11", "neither a [section]"},
      {"[general]\n", "", "line 1", "before any [section]"},
  };
  for (const auto& [from, to, place, cause] : cases) {
    EXPECT_THAT(refusal_of_params(changed(from, to)),
                AllOf(HasSubstr("params.cfg"), HasSubstr(place), HasSubstr(cause)));
  }
}

TEST_F(Sardata, RefusesABinaryOfTheWrongLength) {
  write_file(folder_ / "fmcw.bin", samples_.substr(1));
  EXPECT_THAT(refusal(folder_), HasSubstr("fmcw.bin: byte 191: the file is too short"));
  write_file(folder_ / "fmcw.bin", samples_ + "more");
  EXPECT_THAT(refusal(folder_), HasSubstr("fmcw.bin: byte 192: the file is too long"));
}

TEST_F(Sardata, ChecksRangeLines) {
  TestCapture({.pulses = 3, .samples = 8}).write(folder_);
  std::string lines = read_file(folder_ / "range_comp.bin");
  write_file(folder_ / "range_comp.bin", lines.substr(8));
  EXPECT_THAT(refusal(folder_), HasSubstr("no multiple of azimuth_count"));
  write_file(folder_ / "range_comp.bin", lines.replace(148, 4, "\0\0\xC0\x7F", 4));
  EXPECT_THAT(refusal(folder_), HasSubstr("byte 148: sample 2 of pulse 2 is NaN"));
  EXPECT_THAT(
      refusal_of_params(replaced(read_file(folder_ / "params.cfg"), "bandwidth = ", "bandwidth = 0 #")),
      HasSubstr("bandwidth: must be above zero"));
}

TEST_F(Sardata, FindsOldNamesButDoesNotGuess) {
  run("cd a.sardata && mv params.cfg cap_1.cfg && mv fmcw.bin CAP_2.BIN && touch ._CAP_2.BIN info.txt");
  EXPECT_EQ(contents(folder_.string() + "/"), clean_);
  run("touch a.sardata/other.bin");
  EXPECT_THAT(refusal(folder_), HasSubstr("several files that could be its fmcw.bin"));
  run("mv a.sardata/CAP_2.BIN a.sardata/cap_1.bin");
  EXPECT_EQ(contents(folder_), clean_);
  run("rm a.sardata/cap_1.cfg");
  EXPECT_THAT(refusal(folder_), HasSubstr("has no params.cfg"));
}

TEST_F(Sardata, ReadsArchivesByTheirContent) {
  run("zip -qr a.zip a.sardata && zip -0qj flat.zip a.sardata/* && cp a.zip zip.sardata && tar cf a.tar "
      "a.sardata && "
      "tar czf a.tar.gz ./a.sardata && cp a.tar.gz gz.sardata && tar cf dot.sardata -C a.sardata .");
  const auto before = scratch_.names();
  for (const std::string& name : before) EXPECT_EQ(contents(scratch_ / name), clean_) << name;
  EXPECT_EQ(scratch_.names(), before);
}

TEST_F(Sardata, RefusesDamagedArchives) {
  run("zip -0qr a.zip a.sardata && tar cf a.tar a.sardata/params.cfg a.sardata/fmcw.bin && tar czf a.tgz "
      "a.sardata");
  const std::string zip = read_file(scratch_ / "a.zip");
  const std::string tar = read_file(scratch_ / "a.tar");
  const std::string tgz = read_file(scratch_ / "a.tgz");
  write_file(scratch_ / "a.zip", replaced(zip, samples_.substr(0, 9), "different"));
  EXPECT_THAT(refusal(scratch_ / "a.zip"), HasSubstr("fmcw.bin: fails its CRC"));
  write_file(scratch_ / "cut.zip", zip.substr(0, zip.size() / 2));
  EXPECT_THAT(refusal(scratch_ / "cut.zip"), HasSubstr("cut short"));
  write_file(scratch_ / "cut.tar", tar.substr(0, tar.find(samples_) + 100));
  EXPECT_THAT(refusal(scratch_ / "cut.tar"), HasSubstr("fmcw.bin"));
  write_file(scratch_ / "cut.tgz", tgz.substr(0, tgz.size() - 6));
  EXPECT_THAT(refusal(scratch_ / "cut.tgz"), HasSubstr("cut short"));
}

TEST_F(Sardata, ParamsCutAtAnyByteAreRefused) {
  for (std::size_t size = 0; size < clean_params.size() - 1; ++size) {
    EXPECT_THAT(refusal_of_params(clean_params.substr(0, size)), HasSubstr("params.cfg")) << size;
  }
}

}  // namespace
}  // namespace echoform::test
