#include "tests/fuzz/seeds.hpp"

#include "host/convert/convert.hpp"
#include "host/simulate/radar_echoes.hpp"
#include "io/corrections/corrections.hpp"
#include "tests/fuzz/parsers.hpp"
#include "tests/support/eaarl.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"
#include "tests/support/sonar.hpp"

namespace echoform::test {

std::map<std::string, std::vector<std::string>> make_seeds() {
  const Scratch scratch;
  const auto joined = [&](std::initializer_list<const char*> files) {
    std::string input;
    for (const char* file : files)
      input += (input.empty() ? "" : std::string(file_break)) + read_file(scratch / file);
    return input;
  };
  const RunOptions again{.threads = 1, .overwrite = true};
  std::map<std::string, std::vector<std::string>> seeds;

  const auto scene = [](const char* name) {
    return make_radar_scene({.name = name, .pulses = 3, .samples = 8, .noise_rms = 1});
  };
  simulate_radar(scene("rail"), scratch / "r", again);
  simulate_radar(scene("orbit"), scratch / "o", again);
  simulate_radar(scene("orbit"), scratch / "o.cphd", again);
  seeds["sardata"] = {joined({"r/params.cfg", "r/fmcw.bin"}), joined({"o/params.cfg", "o/range_comp.bin"})};
  const std::string cphd = joined({"o.cphd"});
  seeds["cphd"] = {replaced(replaced(cphd, "SPOTLIGHT", "STRIPMAP "), "CF8", "CI4"), cphd};

  const std::vector<std::vector<double>> waveforms(2, expected_photons(12, {{5.5, 90}}));
  for (const int revision : {0, 1, 2}) {
    seeds["dirsig"].push_back(CubeFile{
        .revision = revision, .big_endian = revision == 1, .zlib = revision == 0, .pulses = waveforms}
                                  .bytes());
  }
  PacketFile{.point_format = 4, .bits = 8, .packets = waveforms}.write(scratch / "a.las");
  PacketFile{.external = true, .packets = waveforms}.write(scratch / "b.las");
  seeds["las"] = {joined({"a.las"}), joined({"b.las", "b.wdp"})};
  seeds["bs"] = {eastward_pings(2)};

  write_file(scratch / "cube.bin", seeds["dirsig"].back());
  convert_raster(scratch / "cube.bin", scratch / "cube.img", {});
  const std::string cube = joined({"cube.hdr", "cube.img"});
  seeds["envi"] = {cube, replaced(cube, "lidar geometry",
                                  "map info = {UTM, 1, 1, 5e5, 4e6, 2, 2, 32, North, WGS-84}\n"
                                  "data ignore value = -1\nclass lookup = {0, 0, 0, 9, 9, 9}\nunused")};

  write_sea_flight(scratch.path(), 2);
  io::write_corrections(scratch / "c.csv", "c.csv", {{0.5, {}}, {-1, {0, 1e-3, 0}}});
  seeds["eaarl"] = {joined({"sea.tld", "sea.idx"})};
  seeds["tables"] = {joined({"flight.json", "ops.json", "c.csv", "ins.csv"})};
  return seeds;
}

}  // namespace echoform::test
