#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "tests/support/bytes.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

constexpr double m_per_ns = 0.299792458 / 2;

class LidarFormats : public testing::Test {
 protected:
  std::vector<Vec3d> points_of(const fs::path& input) {
    report_ = process_lidar({input}, csv_, options_);
    return positions_in(csv_);
  }

  std::vector<Vec3d> points_in(const std::string& bytes) {
    write_file(scratch_ / "a.bin", bytes);
    return points_of(scratch_ / "a.bin");
  }

  template <class Run>
  static std::string refusal(const Run& run) try {
    run();
    return "it was read";
  } catch (const Error& error) {
    return error.what();
  }

  std::string refusal_of(const std::string& bytes) {
    return refusal([&] { points_in(bytes); });
  }

  Scratch scratch_;
  fs::path csv_ = scratch_ / "points.csv";
  LidarOptions options_{.crs = "local", .run = {.backend = Backend::cpu, .overwrite = true}};
  LidarReport report_;
  CubeFile cube_{.pulses = {3, expected_photons(48, {{20.25, 500}})}};
  PacketFile packets_{.packets = {3, expected_photons(64, {{22.5, 800}}, 9)}};
};

TEST_F(LidarFormats, DirsigInEveryLayout) {
  for (int layout = 0; layout < 48; ++layout) {
    SCOPED_TRACE(layout);
    const CubeFile cube{.revision = layout / 16,
                        .big_endian = (layout & 1) != 0,
                        .count_32 = (layout & 2) != 0 && layout < 32,
                        .zlib = (layout & 4) != 0,
                        .pulses = {(layout & 8) != 0 ? 1U : 2U, cube_.pulses[0]}};
    const std::vector<Vec3d> points = points_in(cube.bytes());
    ASSERT_EQ(points.size(), 2 * cube.pulses.size());
    EXPECT_NEAR(points.back().z, 100 - 620.75 * m_per_ns, 1e-3);
    EXPECT_NEAR(points.back().x, 10 + 0.0005 * 620.75 * m_per_ns, 1e-4);
  }
  // 2017 began 1167264018 s after GPS's epoch.
  EXPECT_EQ(read_csv(csv_)[0].at("gps_time"), "167264018.2500000");
}

TEST_F(LidarFormats, DirsigOptionsSettleWhatTheFormatLeavesOpen) {
  cube_.lens_k1 = 40;
  EXPECT_NEAR(points_in(cube_.bytes())[1].x, 10.0465, 1e-4);
  EXPECT_THAT(report_.warnings, Contains(HasSubstr("lens distortion")));
  options_.dirsig = {
      .sample_timing = SampleTiming::start, .refractive_index = 1.01, .lens = LensModel::millimetres};
  const Vec3d point = points_in(cube_.bytes())[1];
  EXPECT_TRUE(report_.warnings.empty());
  EXPECT_NEAR(point.z, 100 - 620.25 * m_per_ns / 1.01, 1e-3);
  EXPECT_NEAR(point.x, 10 + 1.1 * 0.0005 * (100 - point.z), 1e-4);
  options_.dirsig = {.sample_timing = SampleTiming::inclusive, .pulse_duration = PulseDuration::sigma};
  EXPECT_NEAR(points_in(cube_.bytes())[0].z, 100 - (600 + 20.25 * 48 / 47) * m_per_ns, 2e-3);
  EXPECT_NEAR(report_.pulse_fwhm_ns, 9.42, 0.01);

  options_.dirsig = {};
  cube_.duration_s = 4e-9 / 2.3548;
  EXPECT_EQ(points_in(cube_.bytes()).size(), 6);
  EXPECT_THAT(report_.assumptions, Contains(HasSubstr("taken as sigma")));
}

TEST_F(LidarFormats, DirsigOptionsThatAreSetWinOverItsOwnConventions) {
  constexpr std::size_t version_offset = 28;
  std::string version = "4.7.5 (r17402)";
  version.resize(32);
  cube_.duration_s = 4e-9 / 1.1774;
  const std::string bytes = cube_.bytes().replace(version_offset, version.size(), version);
  EXPECT_NEAR(points_in(bytes)[0].z, 100 - (600 + 20.25 * 48 / 47) * m_per_ns / 1.0003, 2e-3);
  EXPECT_NEAR(report_.pulse_fwhm_ns, 4, 1e-3);
  EXPECT_EQ(report_.dirsig.sample_timing, SampleTiming::inclusive);

  options_.dirsig.sample_timing = SampleTiming::centre;
  options_.dirsig.pulse_duration = PulseDuration::automatic;
  options_.dirsig.refractive_index = 1;
  EXPECT_NEAR(points_in(bytes)[0].z, 100 - 620.75 * m_per_ns, 2e-3);
  EXPECT_NEAR(report_.pulse_fwhm_ns, 4 / 1.1774, 1e-3);
}

TEST_F(LidarFormats, ScenesLandOnEarth) {
  // The origin is where the equator meets the central meridian of zone 32, 100 m up.
  const Vec3d local = points_in(cube_.bytes())[0];
  const double to_ellipsoid = 6378137 / (6378137 + 100 + local.z);
  options_.crs = "";
  const Vec3d utm = points_in(cube_.bytes())[0];
  EXPECT_EQ(report_.crs, "EPSG:32632");
  EXPECT_NEAR(utm.x, 500000 + 0.9996 * to_ellipsoid * local.x, 3e-4);
  EXPECT_NEAR(utm.y, 0.9996 * to_ellipsoid * local.y, 3e-4);
  EXPECT_NEAR(utm.z, 100 + local.z, 3e-4);
  options_.crs = "EPSG:4326";
  const Vec3d degrees = points_in(cube_.bytes())[0];
  EXPECT_NEAR(degrees.x, 9 + local.x / 111319.49, 5e-9);
  EXPECT_NEAR(degrees.y, local.y / 110574.27, 5e-9);
}

TEST_F(LidarFormats, DirsigCutAtAnyByteIsRefusedOrKeepsItsWholePulses) {
  for (const bool zlib : {false, true}) {
    cube_ = {
        .revision = 1, .count_32 = true, .zlib = zlib, .pulses = {2, expected_photons(24, {{11.5, 500}})}};
    options_.pulse_fwhm_ns = 4;
    const std::string whole = cube_.bytes();
    const std::size_t first_end = whole.size() - (whole.size() - 432 - 146) / 2;
    for (std::size_t size = 11; size < whole.size(); ++size) {
      options_.keep_going = false;
      ASSERT_THAT(refusal_of(whole.substr(0, size)), AllOf(HasSubstr("a.bin: "), HasSubstr("byte "))) << size;
      options_.keep_going = true;
      if (size < first_end || size > first_end + 8) continue;
      EXPECT_NEAR(points_in(whole.substr(0, size)).at(1).z, 100 - 612 * m_per_ns, 0.01) << size;
      EXPECT_EQ(report_.lost_pulses, 1);
    }
  }
}

TEST_F(LidarFormats, DirsigFaultsNameThePulseAndTheOffset) {
  const std::string whole = cube_.bytes();
  const auto with = [&](std::size_t offset, const std::string& bytes) {
    return std::string(whole).replace(offset, bytes.size(), bytes);
  };
  constexpr std::size_t second = 434 + 146 + 913 + 2 * 49 * 8;
  EXPECT_THAT(refusal_of(with(11, "\7")), HasSubstr("format revision is 7"));
  EXPECT_THAT(refusal_of(with(372, "\xFF\xFF\xFF\xFF")), HasSubstr("count of pixels"));
  EXPECT_THAT(refusal_of(with(second + 24, "\xFF\xFF\xFF\x7F")),
              HasSubstr("pulse 1, byte 2277: the count of samples"));
  EXPECT_THAT(refusal_of(with(second + 24, "\x31")), HasSubstr("which its 784 bytes cannot be"));
  EXPECT_THAT(refusal_of(with(576, "\xFF\xFF\xFF\xFF")), HasSubstr("pulse 3"));
  EXPECT_THAT(refusal_of(whole + "x"), HasSubstr("1 bytes follow"));

  // In the second pixel, after the first has been delivered.
  const std::string spoilt = with(second + 913 + 49 * 8UL + 5 * 8UL + 6, "\xF8\x7F");
  EXPECT_THAT(refusal_of(spoilt), HasSubstr("pulse 1, byte 3622: sample 4 of pixel (1, 0) is NaN"));
  options_.keep_going = true;
  EXPECT_EQ(points_in(spoilt).size(), 4);
  EXPECT_EQ(report_.lost_pulses, 1);
}

TEST_F(LidarFormats, ZlibIsCheckedWholeOrInPieces) {
  std::mt19937 random(1);
  cube_ = {.zlib = true, .pulses = {3, with_shot_noise(expected_photons(60000, {{500, 500}}, 0.1), random)}};
  std::string bytes = cube_.bytes();
  for (const std::int64_t memory_bytes : {0, 1 << 20}) {  // the second is less than a pulse
    options_.run.memory_bytes = memory_bytes;
    options_.keep_going = false;
    EXPECT_EQ(points_in(bytes).size(), 6);
    for (const std::size_t place : {bytes.size() / 2, bytes.size() - 1}) {
      bytes[place] ^= 1;
      options_.keep_going = false;
      EXPECT_THAT(refusal_of(bytes), AllOf(HasSubstr("task 0, pulse "), HasSubstr("zlib")));
      options_.keep_going = true;
      EXPECT_EQ(points_in(bytes).size(), 4);
      bytes[place] ^= 1;
    }
  }
}

TEST_F(LidarFormats, LasInEveryLayout) {
  options_.crs = "";
  int variant = 0;
  for (const int format : {4, 5, 9, 10}) {
    for (const bool external : {false, true}) {
      SCOPED_TRACE(testing::Message() << "format " << format << ", external " << external);
      PacketFile{format, 8 << variant++ % 3, external, packets_.packets}.write(scratch_ / "a.las");
      const std::vector<Vec3d> points = points_of(scratch_ / "a.las");
      ASSERT_EQ(points.size(), 3);
      EXPECT_EQ(points[2].x, 500002);
      EXPECT_NEAR(points[2].z, 50 - 0.15 * 22.5, 2e-3);
      EXPECT_EQ(read_csv(csv_)[2].at("gps_time"), "1002.5000000");
      EXPECT_EQ(report_.crs, "EPSG:32632");
      EXPECT_NEAR(report_.pulse_fwhm_ns, 4.06, 0.05);
    }
  }
  options_.crs = "EPSG:4326";
  EXPECT_NEAR(points_of(scratch_ / "a.las")[0].x, 9, 1e-9);
}

TEST_F(LidarFormats, LasFaultsNameThePointAndTheOffset) {
  const fs::path las = scratch_ / "a.las";
  const auto refused = [&] { return refusal([&] { points_of(las); }); };
  packets_.write(las);
  const std::string whole = read_file(las);
  for (std::size_t size = 4; size < whole.size();
       size += size < 533 ? 1 : 17) {  // past the records, each try costs a CRS
    write_file(las, whole.substr(0, size));
    ASSERT_THAT(refused(), AllOf(HasSubstr("a.las: "), HasSubstr("byte "))) << size;
  }
  constexpr std::size_t fields = 375 + 80 + 78 + 59 + 30;
  for (const auto& [offset, bytes, cause] : std::vector<std::tuple<std::size_t, std::string, std::string>>{
           {104, "\6", "has no waveforms"},
           {104, "\x89", "LAZ"},
           {247, std::string(1, '\0'), "the header counts none"},
           {fields, "\4", "point 1, byte 592: its waveform descriptor, 4, is not"},
           {fields + 1, std::string(8, '\xFF'), "waveform of point 1 needs 128 bytes"},
           {fields + 9, "\1", "packet has 1 bytes"},
           {fields + 25, "\xFF\xFF\xFF\xFF", "direction"}}) {
    write_file(las, std::string(whole).replace(offset, bytes.size(), bytes));
    EXPECT_THAT(refused(), HasSubstr(cause));
  }

  Bytes huge_crs;
  huge_crs.field("", 2)
      .field("LASF_Projection", 16)
      .add(std::uint16_t{2112}, std::uint64_t{2 << 20})
      .field("", 32 + (2 << 20));
  write_file(las, std::string(whole).replace(243, 1, "\2") + huge_crs.text);
  EXPECT_THAT(refused(), HasSubstr("the CRS has 2097152 bytes, over the limit"));

  packets_.external = true;
  packets_.write(las);
  fs::resize_file(scratch_ / "a.wdp", 60 + 128 * 2 + 5);
  EXPECT_THAT(
      refused(),
      HasSubstr("a.wdp: byte 316: the waveform of point 2 needs 128 bytes, but the file ends at byte 321"));
  options_.keep_going = true;
  EXPECT_EQ(points_of(las).size(), 2);
  EXPECT_EQ(report_.lost_pulses, 1);
  fs::remove(scratch_ / "a.wdp");
  EXPECT_THAT(refused(), HasSubstr("a.wdp, which is missing"));
}

}  // namespace
}  // namespace echoform::test
