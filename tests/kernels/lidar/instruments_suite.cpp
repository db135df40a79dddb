// Pulses that are not Gaussian: real instruments against their vendors, and simulated ones against the truth.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "tests/kernels/backends.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

struct Agreement {
  double found, extra;  // as shares of the returns wanted
};

Agreement agreement(const std::vector<Vec3d>& found, const std::vector<Vec3d>& wanted, double within,
                    double beyond) {
  const auto share = [&](const std::vector<double>& distances, auto counts) {
    return static_cast<double>(std::ranges::count_if(distances, counts)) / static_cast<double>(wanted.size());
  };
  const Agreement result{share(nearest_distances(wanted, found), [&](double d) { return d <= within; }),
                         share(nearest_distances(found, wanted), [&](double d) { return d > beyond; })};
  std::printf("%.2f%% found, %.2f%% extra\n", 100 * result.found, 100 * result.extra);
  return result;
}

// Along each pulse's own ray, in metres.
std::vector<Vec3d> ranges_of(const std::vector<Row>& rows) {
  std::vector<Vec3d> ranges;
  ranges.reserve(rows.size());
  for (const Row& row : rows)
    ranges.push_back({1000 * std::stod(row.at("pulse")), 0, 0.15 * std::stod(row.at("time_ns"))});
  return ranges;
}

// A Gaussian with an exponential tail, with its peak of 1 at 0.
double skewed_pulse(double time_ns) {
  const auto at = [](double t) {
    return std::exp(-t / 3.5) * std::erfc((1.8 / 3.5 - t / 1.8) / std::sqrt(2));
  };
  static const double peak_ns = [&] {
    double t = 0;
    while (at(t + 1e-3) > at(t)) t += 1e-3;
    return t;
  }();
  return at(time_ns + peak_ns) / at(peak_ns);
}

class LidarInstruments : public BackendTest {
 protected:
  std::vector<Row> rows_of(const fs::path& input, LidarOptions options = {}) {
    options.run = GetParam().run;
    options.run.overwrite = true;
    report_ = process_lidar({input}, csv(), options);
    return read_csv(csv());
  }

  // The height of each shot's last return, by the column that names the shot.
  std::map<std::string, double> last_heights_m(const fs::path& input, const std::string& column) {
    std::map<std::string, double> heights_m;
    for (const Row& row : rows_of(input)) heights_m[row.at(column)] = std::stod(row.at("z"));
    return heights_m;
  }

  [[nodiscard]] fs::path csv() const { return scratch_ / "points.csv"; }

  // Every third has a second return. Returns the truth.
  std::vector<Vec3d> simulate(std::array<double, 2> delays_ns, std::array<double, 2> shares,
                              double amplitude) {
    std::mt19937 random(4);
    const auto between = [&](double low, double high) {
      return std::uniform_real_distribution(low, high)(random);
    };
    PacketFile file;
    std::vector<Vec3d> truth;
    for (int i = 0; i < (GetParam().simulated ? 90 : 900); ++i) {
      const double first_ns = between(20, 40);
      const double second_ns = first_ns + between(delays_ns[0], delays_ns[1]);
      const double share = i % 3 == 0 ? between(shares[0], shares[1]) : 0;
      const double size = amplitude * between(0.6, 1);
      std::vector<double>& samples = file.packets.emplace_back();
      for (int k = 0; k < 100; ++k) {
        samples.push_back(
            std::round(20 + size * (skewed_pulse(k - first_ns) + share * skewed_pulse(k - second_ns)) +
                       std::normal_distribution(0.0, 1.2)(random)));
      }
      truth.push_back({1000.0 * i, 0, 0.15 * first_ns});
      if (share > 0) truth.push_back({1000.0 * i, 0, 0.15 * second_ns});
    }
    file.write(scratch_ / "in.las");
    return truth;
  }

  Scratch scratch_;
  LidarReport report_;
};

TEST_P(LidarInstruments, SkewedPulsesWithCloseSecondReturns) {
  const std::vector<Vec3d> truth = simulate({7, 18}, {0.3, 1}, 200);
  std::string shape = "time_ns,amplitude\n";
  for (int k = -20; k < 80; ++k)
    shape += std::to_string(k / 2.0) + ',' + std::to_string(skewed_pulse(k / 2.0)) + '\n';
  write_file(scratch_ / "pulse.csv", shape);
  for (const auto& [asked, source] :
       {std::pair<std::string, std::string>{"auto", "learned"}, {scratch_ / "pulse.csv", "file"}}) {
    const auto [found, extra] =
        agreement(ranges_of(rows_of(scratch_ / "in.las", {.pulse_shape = asked})), truth, 0.1, 0.1);
    EXPECT_GE(found, 0.97);
    EXPECT_LE(extra, 0.03);
    EXPECT_EQ(report_.pulse_shapes.at(0).source, source);
  }
  // A Gaussian puts no ghosts on the tails either, but they pull its centre back.
  const std::vector<Vec3d> by_gaussian = ranges_of(rows_of(scratch_ / "in.las", {.pulse_shape = "gaussian"}));
  EXPECT_LE(agreement(by_gaussian, truth, 0.3, 0.3).extra, 0.03);
  EXPECT_LT(agreement(by_gaussian, truth, 0.01, 0.3).found,
            agreement(ranges_of(rows_of(scratch_ / "in.las")), truth, 0.01, 0.3).found);
}

TEST_P(LidarInstruments, AWeakReturnOnATailIsFound) {
  const std::vector<Vec3d> truth = simulate({18, 35}, {0.06, 0.09}, 400);
  const auto [found, extra] = agreement(ranges_of(rows_of(scratch_ / "in.las")), truth, 0.2, 0.2);
  EXPECT_GE(found, 0.97);
  EXPECT_LE(extra, 0.03);
}

TEST_P(LidarInstruments, ChannelsAndSegmentsOfOnePulse) {
  write_pulsewaves(scratch_ / "in.pls", 8, expected_photons(60, {{30.25, 3000}}));
  const std::vector<Row> rows = rows_of(scratch_ / "in.pls");
  ASSERT_EQ(rows.size(), 16);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool first = i % 2 == 0;
    EXPECT_NEAR(std::stod(rows[i].at("z")), 1000 - 0.15 * (first ? 6030.25 : 6430.25), 0.01);
    EXPECT_EQ(rows[i].at("channel"), first ? "1" : "0");
    EXPECT_EQ(rows[i].at("fit_status"), first ? "fitted" : "clipped");
    EXPECT_EQ(rows[i].at("return_number") + rows[i].at("number_of_returns"), first ? "12" : "22");
    EXPECT_NEAR(std::stod(rows[i].at("energy")), first ? 750 : 3000, first ? 15 : 150);
  }
  EXPECT_EQ(rows_of(scratch_ / "in.pls", {.detection = {.returns = ReturnChoice::last}}).size(), 8);
}

// The vendor's points of this strip have another georeferencing, 1.5 m aside, so only ranges compare.
TEST_P(LidarInstruments, LeicaStripHasNoGhosts) {
  SKIP_WITHOUT(shared_data("pulsewaves"));
  const std::string name =
      GetParam().simulated ? "scanners/cases/leica_shoulder" : "pulsewaves/las13fwf_example1";
  const auto [found, extra] =
      agreement(ranges_of(rows_of(shared_data(name + (GetParam().simulated ? ".las" : ".pls")))),
                ranges_of(read_csv(shared_data(name + ".vendor.csv"))), 0.15, 0.15);
  EXPECT_GE(found, 0.97);
  EXPECT_LE(extra, 0.05);
}

TEST_P(LidarInstruments, LeicaForestAndRieglAsPulseWaves) {
  SKIP_WITHOUT(shared_data("scanners"));
  if (GetParam().simulated && GetParam().name != "one_device") GTEST_SKIP() << "once is slow enough";
  rows_of(shared_data("scanners/leica_forest.las"));
  const Agreement forest =
      agreement(positions_in(csv()), positions_in(shared_data("scanners/leica_forest.vendor.csv")), 0.3, 0.5);
  EXPECT_GE(forest.found, 0.92);
  EXPECT_LE(forest.extra, 0.25);  // the vendor leaves weak returns out
  rows_of(shared_data("pulsewaves/riegl.pls"), {.detection = {.ringing = 0}});
  const Agreement riegl =
      agreement(positions_in(csv()), positions_in(shared_data("las/riegl.vendor.csv")), 0.15, 0.15);
  EXPECT_GE(riegl.found, 0.9866);
  EXPECT_LE(riegl.extra, 0.0276);
}

TEST_P(LidarInstruments, AnOutgoingPulseIsOneReturn) {
  SKIP_WITHOUT(shared_data("scanners"));
  for (const std::string name : {"outgoing_lvis", "outgoing_gedi", "outgoing_neon", "saturated"}) {
    const std::vector<Row> rows = rows_of(shared_data("scanners/cases/" + name + ".las"));
    EXPECT_GE(std::ranges::count_if(rows, [](const Row& row) { return row.at("number_of_returns") == "1"; }),
              49)
        << name;
  }
  for (const Row& row : read_csv(csv())) EXPECT_NEAR(std::stod(row.at("time_ns")), 30, 0.1);
}

TEST_P(LidarInstruments, FilledAndPaddedRecords) {
  SKIP_WITHOUT(shared_data("scanners"));
  const fs::path cases = shared_data("scanners/cases");
  EXPECT_EQ(std::ranges::count_if(rows_of(cases / "neon_short.las"),
                                  [](const Row& row) { return row.at("return_number") == "1"; }),
            100);

  // The padded files hold its first 50, and a pulse is learned from what a file holds.
  std::string first_half = read_file(cases / "neon_short.las");
  first_half[247] = 50;  // the count of points
  write_file(scratch_ / "half.las", first_half);
  fs::copy_file(cases / "neon_short.wdp", scratch_ / "half.wdp");
  const std::vector<Row> whole = rows_of(scratch_ / "half.las");
  for (const char* name : {"neon_padded.las", "neon_padded_cube.img"}) {
    const std::vector<Row> padded = rows_of(cases / name);
    ASSERT_EQ(padded.size(), whole.size()) << name;
    for (std::size_t i = 0; i < padded.size(); ++i)
      EXPECT_EQ(padded[i].at("time_ns"), whole[i].at("time_ns")) << name;
  }
}

TEST_P(LidarInstruments, GediFindsNasasGround) {
  SKIP_WITHOUT(shared_data("gedi"));
  if (GetParam().simulated && GetParam().name != "one_device") GTEST_SKIP() << "once is slow enough";
  std::map<std::string, double> lowest_m;
  for (const Row& row : rows_of(shared_data("gedi/GEDI01_B_2019108080338_O01964_T05337_02_003_01_sub.h5")))
    lowest_m[row.at("beam") + row.at("shot_number")] = std::stod(row.at("z"));
  EXPECT_EQ(report_.pulse_shapes.at(0).source, "outgoing");
  const std::vector<Row> nasa = read_csv(shared_data("gedi/nasa_l2a.csv"));
  const auto near = std::ranges::count_if(nasa, [&](const Row& row) {
    return std::abs(lowest_m[row.at("beam") + row.at("shot_number")] - std::stod(row.at("ground"))) < 1.17;
  });
  std::printf("%td of %zu\n", near, nasa.size());
  EXPECT_GE(100 * near, 97 * std::ssize(nasa));
}

TEST_P(LidarInstruments, GediFindsTheGroundUnderForests) {
  SKIP_WITHOUT(shared_data("reports-lidar"));
  if (GetParam().simulated && GetParam().name != "one_device") GTEST_SKIP() << "once is slow enough";
  const auto lowest_m = last_heights_m(shared_data("reports-lidar/gedi_forest.h5"), "shot_number");
  const std::vector<Row> nasa = read_csv(shared_data("reports-lidar/gedi_forest.nasa.csv"));
  const auto above_m = [&](const Row& row) {
    return lowest_m.at(row.at("shot_number")) - std::stod(row.at("ground"));
  };
  const auto near =
      std::ranges::count_if(nasa, [&](const Row& row) { return std::abs(above_m(row)) <= 1.5; });
  const auto high = std::ranges::count_if(nasa, [&](const Row& row) { return above_m(row) > 3; });
  std::printf("of %zu, %td are near and %td high\n", nasa.size(), near, high);
  EXPECT_GE(100 * near, 69 * std::ssize(nasa));
  EXPECT_LE(100 * high, 15 * std::ssize(nasa));
}

TEST_P(LidarInstruments, NoLastPeakIsLostInTrees) {
  SKIP_WITHOUT(shared_data("reports-lidar"));
  if (GetParam().simulated && GetParam().name != "one_device") GTEST_SKIP() << "once is slow enough";
  const auto lowest_m = last_heights_m(shared_data("reports-lidar/riegl_trees.pls"), "pulse");
  for (const Row& row : read_csv(shared_data("reports-lidar/riegl_trees.last.csv")))
    EXPECT_LE(lowest_m.at(row.at("pulse")), std::stod(row.at("z")) + 0.45) << row.at("pulse");
}

TEST_P(LidarInstruments, OneReturnInEachHistogramOfAWall) {
  SKIP_WITHOUT(shared_data("reports-lidar"));
  const std::vector<Row> rows = rows_of(shared_data("reports-lidar/spad_wall.hdr"),
                                        {.cube = {.sample_ns = 0.091, .unit = SampleUnit::photons}});
  EXPECT_EQ(rows.size(), 100);
  for (const Row& row : rows) EXPECT_EQ(row.at("number_of_returns"), "1");
}

ON_EVERY_BACKEND(LidarInstruments);

}  // namespace
}  // namespace echoform::test
