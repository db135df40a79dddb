// The shared lidar files against their truth.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "tests/kernels/backends.hpp"
#include "tests/support/eaarl.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"

namespace echoform::test {
namespace {

class LidarFiles : public BackendTest {
 protected:
  fs::path points_of(const std::vector<fs::path>& inputs, const std::string& crs,
                     const DetectorOptions& detection = {}) {
    LidarOptions options{.detection = detection, .crs = crs, .run = GetParam().run};
    options.run.overwrite = true;
    return process_lidar(inputs, scratch_ / "points.csv", options).outputs.front();
  }

  Scratch scratch_;
};

TEST_P(LidarFiles, EveryDirsigVariantGivesItsTruth) {
  const fs::path folder = shared_data("dirsig");
  SKIP_WITHOUT(folder);
  std::map<std::string, std::vector<fs::path>> sets;
  for (const std::string stem : {"v0_count32",
                                 "v0_zlib",
                                 "v1_angle_orders",
                                 "v1_count32_big_endian",
                                 "v1_count32_dark_raw",
                                 "v1_zlib",
                                 "v2_big_endian_raw",
                                 "v2_big_endian_zlib",
                                 "v2_dense",
                                 "v2_duration_sigma",
                                 "v2_per_pulse-t0000-c0000",
                                 "v2_per_pulse-t0000-c0001",
                                 "v2_per_pulse-t0000-c0002",
                                 "v2_per_pulse-t0001-c0000",
                                 "v2_per_pulse-t0001-c0001",
                                 "v2_per_task-t0000",
                                 "v2_per_task-t0001",
                                 "v2_poisson",
                                 "v2_poisson_total",
                                 "v2_raw",
                                 "v2_receiver_affine",
                                 "v2_samples4",
                                 "v2_zlib"}) {
    sets[stem.substr(0, stem.find('-'))].push_back(folder / (stem + ".bin"));
  }
  for (auto& [name, files] : sets) {
    SCOPED_TRACE(name);
    std::ranges::sort(files);
    fs::path truth = folder / ("truth_" + name + ".csv");
    if (!fs::exists(truth)) truth = folder / ("truth_" + name.substr(0, 2) + ".csv");
    const fs::path csv = points_of(files, "local");
    const std::vector<Row> found = read_csv(csv);
    const std::vector<Row> wanted = read_csv(truth);
    ASSERT_EQ(found.size(), wanted.size());
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      for (const char* key : {"task", "pulse", "pixel_x", "pixel_y", "return_number"})
        ASSERT_EQ(found[i].at(key), wanted[i].at(key));
    }
    const double worst_m = std::ranges::max(nearest_distances(positions_in(truth), positions_in(csv)));
    std::printf("%s: within %.4f m\n", name.c_str(), worst_m);
    EXPECT_LT(worst_m, name.find("poisson") == std::string::npos ? 0.01 : 0.1);
  }
}

TEST_P(LidarFiles, RealRieglScanMatchesTheVendor) {
  SKIP_WITHOUT(shared_data("las"));
  const std::vector<Vec3d> found = positions_in(points_of({shared_data("las/riegl.las")}, ""));
  const std::vector<Vec3d> vendor = positions_in(shared_data("las/riegl.vendor.csv"));
  const auto share_beyond_15_cm = [&](const std::vector<double>& distances) {
    return static_cast<double>(std::ranges::count_if(distances, [](double d) { return d > 0.15; })) /
           static_cast<double>(vendor.size());
  };
  const double missed = share_beyond_15_cm(nearest_distances(vendor, found));
  const double extra = share_beyond_15_cm(nearest_distances(found, vendor));
  std::printf("%.2f%% of the vendor's returns found, %.2f%% extra\n", 100 * (1 - missed), 100 * extra);
  EXPECT_LE(missed, 0.03);
  EXPECT_LE(extra, 0.03);
}

TEST_P(LidarFiles, EaarlCentroidGivesTheUsgsFirstSurface) {
  SKIP_WITHOUT(shared_data("eaarl"));
  const auto found =
      read_csv(points_of({shared_data("eaarl/survey/flight.json")}, "", {.detector = Detector::centroid}));
  const auto wanted = read_csv(shared_data("eaarl/survey/expected_points.csv"));
  ASSERT_EQ(found.size(), wanted.size());
  double worst_m = 0;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    for (const char* key : {"raster", "pulse", "channel"}) ASSERT_EQ(found[i].at(key), wanted[i].at(key));
    const auto off_m = [&](const std::string& axis) {
      return std::stod(found[i].at(axis)) - std::stod(wanted[i].at("fs_" + axis));
    };
    worst_m = std::max(worst_m, std::hypot(off_m("x"), off_m("y"), off_m("z")));
  }
  std::printf("within %.4f m\n", worst_m);
  EXPECT_LT(worst_m, 0.01);
}

TEST_P(LidarFiles, ASeaFloorFromTwoToTenMetresIsRecovered) {
  const std::vector<Vec3d> truth = write_sea_flight(scratch_ / "sea");
  std::vector<Vec3d> bottom;
  for (const Row& row : read_csv(points_of({scratch_ / "sea/flight.json"}, "", {.water_index = 1.333}))) {
    const Vec3d point{std::stod(row.at("x")), std::stod(row.at("y")), std::stod(row.at("z"))};
    if (row.at("class") == "40") bottom.push_back(point);
    if (row.at("return_number") == "1") {
      EXPECT_NEAR(point.z, 0, 0.1);
    }
  }
  ASSERT_EQ(bottom.size(), truth.size());  // none where it is too deep
  const double worst_m = std::ranges::max(nearest_distances(truth, bottom));
  std::printf("%zu soundings within %.3f m\n", truth.size(), worst_m);
  EXPECT_LT(worst_m, 0.1);
}

ON_EVERY_BACKEND(LidarFiles);

}  // namespace
}  // namespace echoform::test
