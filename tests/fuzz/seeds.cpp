#include "tests/fuzz/seeds.hpp"

#include "host/batch/record.hpp"
#include "host/convert/convert.hpp"
#include "host/simulate/radar_echoes.hpp"
#include "io/corrections/corrections.hpp"
#include "tests/fuzz/parsers.hpp"
#include "tests/support/eaarl.hpp"
#include "tests/support/files.hpp"
#include "tests/support/lidar.hpp"
#include "tests/support/sonar.hpp"

#include <array>
#include <random>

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
  write_pulsewaves(scratch / "p.pls", 2, waveforms[0]);
  seeds["pulsewaves"] = {joined({"p.pls", "p.wvs"})};
  seeds["pulse"] = {"time_ns,amplitude\n0,0\n1,2\n2,9\n3,6\n4.5,2\n6,0\n"};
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

  shell(scratch.path(),
        "touch -t 202001010000 r/* && zip -qXj r.zip r/* && tar cf - -b 1 --owner=0 --group=0 "
        "--numeric-owner -C r params.cfg fmcw.bin | tee r.tar | gzip -n > r.tgz");
  seeds["archive"] = {joined({"r.zip"}), joined({"r.tar"}), joined({"r.tgz"})};

  write_file(
      scratch / "settings.ini",
      "[DEFAULT]\ncrs = EPSG:32632\nregion = 0, 0, 9, 9\n[sar]\nsize = 8x8\nrange window = taylor:4:35\n"
      "pulses = 1:\nlooks = 2\nautofocus = yes\n[lidar]\nformat = tif\nmask = inputs.txt\ndetector = cfd\n"
      "[sonar]\nproduct = sidescan\n");
  write_file(scratch / "inputs.txt", "# all\n\"settings.ini\"");
  seeds["settings"] = {joined({"settings.ini", "inputs.txt"})};

  batch::Record record =
      batch::pending_record({.input = "/in/a b.cphd", .name = "a b.cphd", .output = "a b.tif"}, {});
  record.status = batch::Status::done;
  record.warnings = {"<b>"};
  record.claimed = {".tif"};
  record.output_bytes = {{".tif", 9}, {".png", 8}};
  record.files_read = {"../dem.tif"};
  record.finished_ns = 1'700'000'000'000'000'000;
  seeds["record"] = {record.to_line()};
  return seeds;
}

std::vector<std::string> with_wild_values(const std::vector<std::string>& seeds, int count) {
  using namespace std::string_literals;
  const std::array wild{"\xFF\xFF\xFF\x7F"s,
                        "\x7F\xFF\xFF\xFF"s,
                        "\xFF\xFF\xFF\xFF"s,
                        "\0\0\0\0"s,
                        "\xEF\x7F"s,
                        "\x7F\xEF"s,
                        "9e99"s,
                        "1e308"s,
                        "-"s,
                        "0"s,
                        "\n"s,
                        "{"s};
  std::mt19937 random(9);
  std::vector<std::string> inputs(count);
  for (std::string& input : inputs) {
    input = seeds[random() % seeds.size()];
    const std::string& value = wild.at(random() % wild.size());
    input.replace(random() % input.size(), value.size(), value);
  }
  return inputs;
}

}  // namespace echoform::test
