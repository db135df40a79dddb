#include <gmock/gmock.h>
#include <zlib.h>

#include <cmath>

#include "host/common/json.hpp"
#include "host/convert/convert.hpp"
#include "tests/support/bytes.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"
#include "tests/support/radar.hpp"

namespace echoform::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr std::string_view small_header =
    "ENVI\nsamples = 2\nlines = 1\nbands = 3\ndata type = 2\nbyte order = 1\ninterleave = bip\n";

class Envi : public testing::Test {
 protected:
  fs::path convert(const fs::path& input, const std::string& output,
                   std::optional<io::Interleave> order = std::nullopt) {
    convert_raster(scratch_ / input, scratch_ / output, {.interleave = order, .run = {.overwrite = true}});
    return scratch_ / output;
  }

  fs::path write(const std::string& name, std::string_view header, std::string_view data) {
    write_file(scratch_ / (name + ".hdr"), header);
    write_file(scratch_ / (name + ".img"), data);
    return scratch_ / (name + ".img");
  }

  fs::path write_mask(RasterSize size, const std::string& data, const std::string& more = "") {
    return write("mask",
                 fmt::format("ENVI\nsamples = {}\nlines = {}\nbands = 1\ndata type = 1\n{}", size.columns,
                             size.rows, more),
                 data);
  }

  Scratch scratch_;
  std::string small_data_ =
      Bytes{true}.add(short{1}, short{20}, short{600}, short{2}, short{10}, short{500}).text;
};

TEST_F(Envi, EverySharedRasterKeepsItsPixelsAndMetadataThroughEveryFormat) {
  SKIP_WITHOUT(shared_data("envi"));
  const Json files = Json::parse(read_file(shared_data("envi/expected.json")));
  ASSERT_EQ(files.size(), 75);
  for (const auto& [name, wanted] : files.items()) {
    SCOPED_TRACE(name);
    const fs::path source = shared_data("envi") / name;
    convert(convert(convert(source, "a.img", io::Interleave::bil), "b.tif"), "c.img", io::Interleave::bip);
    const std::string pixels = read_file(convert("c.img", "d.bsq"));
    EXPECT_EQ(crc32_z(0, reinterpret_cast<const Bytef*>(pixels.data()), pixels.size()),
              wanted.at("crc32_bsq_le"));
    EXPECT_GE(read_raster(convert(source, "e.png")).columns, wanted.at("samples"));
    for (const fs::path& path : {source, scratch_ / "b.tif", scratch_ / "d.hdr"}) {
      const Json info = describe_raster(path);
      EXPECT_EQ(info.at("statistics").at("valid"), wanted.at("valid")) << path;
      if (wanted.contains("epsg") && !wanted["epsg"].is_null()) {
        EXPECT_EQ(info.at("crs"), "EPSG:" + wanted["epsg"].dump()) << path;
      }
      for (int i = 0; i < 6 && wanted.contains("geotransform"); ++i)
        EXPECT_NEAR(info.at("geotransform")[i], wanted["geotransform"][i], 1e-7) << path;
      const io::Raster raster = io::open_raster(path);
      for (std::string key : {"wavelength", "fwhm", "data_gain_values", "data_offset_values", "class_lookup",
                              "band_names", "class_names", "spectra_names"}) {
        if (!wanted.contains(key)) continue;
        const Json& values = wanted[key];
        std::ranges::replace(key, '_', ' ');
        Json found =
            key.ends_with("names") ? Json(raster.header.list(key)) : Json(raster.header.numbers(key));
        if (values.is_object())
          found = {{"count", found.size()}, {"first", found.front()}, {"last", found.back()}};
        EXPECT_EQ(found, values) << path << key;
      }
    }
  }
}

TEST_F(Envi, GdalAndSpectralPythonReadWhatIsWritten) {
  write("a",
        std::string(small_header) +
            "map info = {UTM, 1, 1, 500000, 4000000, 2, 4, 33, South, WGS-84}\nwavelength = {1, 2, 3}",
        small_data_);
  convert("a.img", "a.tif");
  for (const char* name : {"b.bsq", "c.bil", "d.bip"}) {
    const Raster raster = read_raster(convert("a.tif", name), 3);
    EXPECT_THAT(raster.pixels, ElementsAre(600.0F, 500.0F));
    EXPECT_THAT(raster.transform, ElementsAre(500000, 2, 0, 4000000, 0, -4));
    EXPECT_THAT(raster.wkt, HasSubstr("33S"));
  }
  SKIP_WITHOUT(fs::path(ECHOFORM_TEST_PYTHON));
  TestCapture({}).write(scratch_ / "in.sardata");
  write_file(scratch_ / "v.bin", CubeFile{.pulses = {expected_photons(48, {{20.25, 500}})}}.bytes());
  const Outcome outcome =
      shell(scratch_.path(),
            "echoform sar in.sardata -o sar.img --size 9x7 && echoform lidar v.bin -o dsm.img && "
            "echoform convert v.bin -o cube.img && " ECHOFORM_TEST_PYTHON " " ECHOFORM_TESTS_DIR
            "/io/read_with_spectral.py");
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST_F(Envi, PicturesUseDefaultBandsAndClassColours) {
  write("a", std::string(small_header) + "default bands = {2, 1, 3}", small_data_);
  EXPECT_THAT(read_raster(convert("a.img", "a.png"), 1).pixels, ElementsAre(255.0F, 16.0F));
  EXPECT_THAT(read_raster(scratch_ / "a.png", 2).pixels, ElementsAre(16.0F, 255.0F));
  write_mask({3, 1}, "\1\7\2", "file type = ENVI Classification\nclass lookup = {0,0,0, 10,20,30, 40,50,60}");
  EXPECT_THAT(read_raster(convert("mask.hdr", "m.png"), 2).pixels, ElementsAre(20.0F, 0.0F, 50.0F));
}

TEST_F(Envi, FaultsNameTheFileAndTheCause) {
  const std::string header(small_header);
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {replaced(header, "lines = 1", "lines = 999999999"), "a.img: byte 12: the file ends here"},
           {replaced(header, "bands = 3\n", ""), "a.hdr: bands: this key is missing"},
           {replaced(header, "type = 2", "type = 7"), "data type"},
           {replaced(header, "bip", "bpi"), "interleave"},
           {header + "major frame offsets = {2, 0}", "is not supported"},
           {header + "data ignore value = ;", "data ignore value: the number is missing"},
           {header + "samples = 1", "line 8: 'samples' already has another value"},
           {header + "wavelength = {1,\n2", "line 8: its brace is never closed"},
           {header + "data gain values = {0,5, 0,5, 0,5}", "decimal comma"},
           {header + "map info = {UTM, 1, 1, 5,5, 4,5, 2, 2, 33, North}", "decimal comma"}}) {
    write("a", text, small_data_);
    EXPECT_THAT([&] { convert("a.img", "b.tif"); }, ThrowsMessage<Error>(HasSubstr(cause)));
  }
  write("a", header, small_data_);
  EXPECT_THAT([&] { convert("a.img", "a.bil"); }, ThrowsMessage<Error>(HasSubstr("a.hdr: is an input")));
  EXPECT_THAT(scratch_.names(), ElementsAre("a.hdr", "a.img"));
  write_file(scratch_ / "a.dat", small_data_);
  EXPECT_THAT([&] { convert("a.hdr", "b.tif"); }, ThrowsMessage<Error>(HasSubstr("a.dat and ")));
}

TEST_F(Envi, TheIgnoreValueIsReadAsAnyOtherNumber) {
  for (const auto& [value, valid] :
       {std::pair{"600", 1}, {"[600]", 1}, {"{ 6e2 }", 1}, {"NaN", 2}, {"-inf", 2}}) {
    const fs::path path =
        write("a", fmt::format("{}data ignore value = {}", small_header, value), small_data_);
    EXPECT_EQ(describe_raster(path).at("statistics").at("valid").at(2), valid) << value;
  }
}

TEST_F(Envi, ALidarFieldOfOnlyASeparatorIsEmpty) {
  Bytes floats;
  for (const double photons : expected_photons(48, {{20.25, 500}})) floats.add(static_cast<float>(photons));
  const fs::path cube = write("a",
                              "ENVI\nsamples = 1\nlines = 1\nbands = 48\ndata type = 4\nlidar geometry = ;\n"
                              "lidar background hz = ;\nlidar pulse duration ns = ;\nlidar gps time = ;",
                              floats.text);
  process_lidar({cube}, scratch_ / "p.csv", {.run = {.backend = Backend::cpu}});
  EXPECT_NEAR(positions_in(scratch_ / "p.csv").at(0).z, -20.25 * 0.299792458 / 2, 1e-3);
}

TEST_F(Envi, ACubeFromADirsigPulseGivesTheSamePoints) {
  write_file(
      scratch_ / "a.bin",
      CubeFile{.zlib = true, .background_hz = 2e8, .pulses = {expected_photons(48, {{20.25, 500}, {35, 90}})}}
          .bytes());
  LidarOptions options{.run = {.backend = Backend::cpu, .overwrite = true}};
  const auto points_of = [&](const fs::path& input) {
    return positions_in(process_lidar({input}, scratch_ / "p.csv", options).outputs[0]);
  };
  const auto direct = points_of(scratch_ / "a.bin");
  const auto through_cube = points_of(convert("a.bin", "cube.img", io::Interleave::bsq));
  ASSERT_EQ(through_cube.size(), 4);
  EXPECT_LT(std::ranges::max(nearest_distances(direct, through_cube)), 1e-3);

  options.mask = write_mask({2, 1}, std::string("\0\5", 2));
  EXPECT_EQ(points_of(scratch_ / "a.bin").at(0).x, direct[2].x);
  options.mask =
      write_mask({2, 1}, "\1\5",
                 "data ignore value = 5\nmap info = {UTM, 1, 1, 500000, 30, 9.996, 20, 32, North, WGS-84}");
  const auto west = points_of(scratch_ / "cube.img");
  ASSERT_EQ(west.size(), 2);
  EXPECT_NEAR(west[0].x, direct[0].x, 1e-3);
  options.mask = write_mask({1, 2}, "\1\1");
  EXPECT_THAT([&] { points_of(scratch_ / "a.bin"); }, ThrowsMessage<Error>(HasSubstr("has 1 x 2 pixels")));

  Bytes floats;
  for (const double photons : expected_photons(48, {{20.25, 500}})) floats.add(static_cast<float>(photons));
  options = {.cube = {.sample_ns = 2}, .run = options.run};
  const Vec3d bare =
      points_of(write("bare", "ENVI\nsamples = 1\nlines = 1\nbands = 48\ndata type = 4", floats.text)).at(0);
  EXPECT_EQ(bare.x, 0.5);
  EXPECT_NEAR(bare.z, -40.5 * 0.299792458 / 2, 1e-3);
}

TEST_F(Envi, AMaskLimitsARadarImageToItsPixels) {
  TestCapture capture({.pulses = 8});
  capture.add_noise(1);
  SarOptions options = grid_options({50, 90}, 0.2);
  Pixels wanted = form_sar_image(capture, options).pixels;
  std::string kept(wanted.size(), '\0');
  for (int i = 0; i < std::ssize(wanted); ++i) {
    const auto [row, column] = std::div(i, 50);
    kept[i] = static_cast<char>(std::hypot(column - 30, row - 50) < 12);
    wanted[i] *= static_cast<float>(kept[i]);
  }
  for (const char* map_info : {"", "map info = {Arbitrary, 1, 1, -5, 9, 0.2, 0.2}"}) {
    options.mask = write_mask({50, 90}, kept, map_info);
    const SarImage image = form_sar_image(capture, options);
    EXPECT_GE(ser_db(image.pixels, wanted), 50);
    EXPECT_EQ(image.report.pixel_pulses, 23 * 23 * 8);
  }
}

}  // namespace
}  // namespace echoform::test
