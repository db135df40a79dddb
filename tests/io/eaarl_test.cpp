#include "tests/support/eaarl.hpp"

#include <gmock/gmock.h>
#include <zlib.h>

#include "host/common/json.hpp"
#include "host/lidar/info.hpp"
#include "io/eaarl/tld.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Eaarl : public testing::Test {
 protected:
  void SetUp() override { write_sea_flight(scratch_.path()); }

  std::vector<Row> rows_of(const fs::path& input) {
    report_ = process_lidar({scratch_ / input}, scratch_ / "out.csv", options_);
    return read_csv(scratch_ / "out.csv");
  }

  Scratch scratch_;
  LidarOptions options_{.detection = {.detector = Detector::centroid},
                        .run = {.backend = Backend::cpu, .overwrite = true}};
  LidarReport report_;
};

TEST_F(Eaarl, SharedFilesHaveTheirCountsSumsAndChecksums) {
  SKIP_WITHOUT(shared_data("eaarl"));
  int files = 0;
  for (const std::string folder : {"edge", "survey", "usgs"}) {
    const Json all = Json::parse(read_file(shared_data("eaarl/" + folder + "/expected.json")));
    for (const auto& [name, wanted] : (all.contains("files") ? all["files"] : all).items()) {
      const fs::path path = shared_data("eaarl") / folder / name;
      const Json info = describe_lidar(path);
      for (const char* key : {"rasters", "pulses", "rx_waveforms", "tx_samples", "rx_samples", "tx_sum_raw",
                              "rx_sum_raw", "thresh_tx_pulses", "thresh_rx_pulses"}) {
        EXPECT_EQ(info.at(key), wanted.at(key)) << name << " " << key;
      }
      EXPECT_NEAR(info.at("last_unix_time_s"), wanted.at("last_time"), 1e-6) << name;
      const std::string bytes = read_file(path);
      std::string returns;
      for (const auto& raster : io::eaarl::scan_tld(path).rasters) {
        for (const auto& pulse : io::eaarl::parse_raster(
                 std::string_view(bytes).substr(raster.offset_bytes, raster.size_bytes))) {
          for (const std::string_view rx : pulse.rx) returns += rx;
        }
      }
      EXPECT_EQ(crc32_z(0, reinterpret_cast<const Bytef*>(returns.data()), returns.size()),
                wanted.at("rx_crc32_raw"))
          << name;
      ++files;
    }
  }
  EXPECT_EQ(files, 14);
}

TEST_F(Eaarl, EaarlBKeepsEveryChannelWithItsOwnBeam) {
  SKIP_WITHOUT(shared_data("eaarl"));
  const auto found = rows_of(shared_data("eaarl/usgs/flight.json"));
  const auto wanted = read_csv(shared_data("eaarl/usgs/expected_waveforms.csv"));
  ASSERT_EQ(found.size(), wanted.size());
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    for (const std::string axis : {"x", "y", "z"})
      ASSERT_NEAR(std::stod(found[i].at(axis)), std::stod(wanted[i].at("fs_" + axis)), 0.005) << i;
  }
}

TEST_F(Eaarl, FlightIndexAndTldAgreeAndRangesNeedNoTrajectory) {
  const auto placed = rows_of("flight.json");
  ASSERT_EQ(placed.size(), 400);
  const auto ranges = rows_of("sea.tld");
  EXPECT_EQ(ranges[150].at("raster") + " " + ranges[150].at("pulse") + " " + ranges[150].at("scan_angle"),
            "2 51 0.000");
  EXPECT_NEAR(std::stod(ranges[150].at("range")), 300, 0.3);
  EXPECT_THROW(process_lidar({scratch_ / "sea.tld"}, scratch_ / "a.las"), UsageError);
  options_.eaarl = {scratch_ / "ins.csv", scratch_ / "ops.json"};
  EXPECT_TRUE(rows_of("sea.idx") == placed);
  EXPECT_TRUE(rows_of("sea.tld") == placed);
}

TEST_F(Eaarl, ATrajectoryThatMissesShowsBothSpans) {
  options_.eaarl.clock_offset_s = -13;
  EXPECT_THAT([&] { rows_of("flight.json"); },
              ThrowsMessage<Error>(AllOf(HasSubstr("6400.00 to 6400.20"), HasSubstr("6367.50 to 6377.50"))));
  options_.eaarl.clock_offset_s = 9.59;
  EXPECT_EQ(rows_of("flight.json").size(), 200);
  EXPECT_THAT(report_.warnings, Contains(HasSubstr("200 pulses lie outside")));
}

TEST_F(Eaarl, ABadClockOrAGapLosesOnlyItsOwnPulses) {
  write_file(scratch_ / "notes.md", "Environment: calm");
  options_.eaarl = {scratch_ / "ins.csv", scratch_ / "ops.json"};
  const auto clean = rows_of(".");
  write_file(scratch_ / "sea.tld", read_file(scratch_ / "sea.tld").replace(4, 4, 4, '\0'));
  EXPECT_TRUE(rows_of("sea.tld") == std::vector(clean.begin() + 100, clean.end()));
  write_file(scratch_ / "ins.csv",
             "lon,lat,alt,sod,roll,pitch,heading\n-81,0,300,6386,0,0,0\n-81,0,300,6387.09,0,0,0\n-81,0,300,"
             "8000,0,0,0\n");
  EXPECT_EQ(rows_of("sea.tld").size(), 100);
  EXPECT_THAT(report_.warnings, Contains(HasSubstr("300 pulses lie outside")));
}

TEST_F(Eaarl, TheTrajectoryReadsTheSameHoweverItWasSaved) {
  const auto clean = rows_of("flight.json");
  const std::string plain = read_file(scratch_ / "ins.csv");
  std::string wide = "\xFF\xFE";
  for (const char c : plain) wide += {c, '\0'};
  for (const std::string& text :
       {"\xEF\xBB\xBF" + plain, wide, "Flight 7, north\r\n\r\n" + plain + ",,,,,,\n\n",
        std::string("Heading;\"SOD\";note;LAT;Lon;alt;roll;pitch\n0;6380,5;\"a;b\";0;-81;300;0;0\n\n360;6390,"
                    "5;;0;-81;300;0;0")}) {
    write_file(scratch_ / "ins.csv", text);
    EXPECT_TRUE(rows_of("flight.json") == clean) << text;
  }
  for (const auto& [from, to, cause] :
       std::vector<std::array<std::string, 3>>{{"6390.5", "6390,5", "line 3: has 8 cells"},
                                               {"6390.5", "6380.5", "line 3: sod does not rise"},
                                               {"roll", "rol", "column roll"},
                                               {"-81", "(81)", "line 2: lon: '(81)' is in brackets"},
                                               {"300", "nan", "line 2: alt: NaN"}}) {
    write_file(scratch_ / "ins.csv", replaced(plain, from, to));
    EXPECT_THAT([&] { rows_of("flight.json"); },
                ThrowsMessage<Error>(AllOf(HasSubstr("ins.csv"), HasSubstr(cause))));
  }
}

TEST_F(Eaarl, ACutFileIsRefusedOrKeepsItsWholeRasters) {
  fs::resize_file(scratch_ / "sea.tld", fs::file_size(scratch_ / "sea.tld") - 1);
  for (const char* input : {"sea.tld", "flight.json"}) {
    options_.keep_going = false;
    EXPECT_THAT([&] { rows_of(input); },
                ThrowsMessage<Error>(HasSubstr("sea.tld: byte 51054: the record needs 17018 bytes")));
    options_.keep_going = true;
    EXPECT_EQ(rows_of(input).size(), 300);
    EXPECT_EQ(report_.lost_pulses, 100);
  }
  const std::string record = read_file(scratch_ / "sea.tld").substr(0, 400);
  for (std::size_t size = 0; size < record.size(); ++size) {  // a pulse counts once its header is there
    EXPECT_EQ(io::eaarl::parse_raster(record.substr(0, size)).size(), size < 33 ? 0 : (size - 33) / 170 + 1);
  }
}

TEST_F(Eaarl, AnIndexCannotLeadOutOfItsFolder) {
  write_file(scratch_ / "inner/a.idx", replaced(read_file(scratch_ / "sea.idx"), std::string("\7\0sea", 5),
                                                std::string("\12\0../sea", 8)));
  EXPECT_THAT([&] { rows_of("inner/a.idx"); },
              ThrowsMessage<Error>(HasSubstr("inner/sea.tld: No such file")));
}

}  // namespace
}  // namespace echoform::test
