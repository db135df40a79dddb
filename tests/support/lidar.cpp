#include "tests/support/lidar.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "tests/support/bytes.hpp"
#include "tests/support/files.hpp"

namespace echoform::test {

std::vector<double> expected_photons(int count, const std::vector<Pulselet>& returns, double background) {
  std::vector<double> bins(count, background);
  for (const Pulselet& pulse : returns) {
    const auto below = [&](double x) {
      return 0.5 * std::erfc((pulse.centre - x) / (pulse.fwhm / 2.354820045) / std::sqrt(2.0));
    };
    for (int k = 0; k < count; ++k) bins[k] += pulse.energy * (below(k + 0.5) - below(k - 0.5));
  }
  return bins;
}

std::vector<double> with_shot_noise(std::vector<double> expected, std::mt19937& random) {
  for (double& bin : expected) bin = bin > 0 ? std::poisson_distribution<int>(bin)(random) : 0;
  return expected;
}

std::vector<Row> read_csv(const fs::path& path) {
  std::istringstream text(read_file(path));
  std::vector<std::string> names;
  std::vector<Row> rows;
  for (std::string line; std::getline(text, line);) {
    std::erase(line, '\r');
    std::istringstream cells(line);
    Row row;
    const bool heading = names.empty();
    for (std::string cell; std::getline(cells, cell, ',');) {
      if (heading) {
        names.push_back(cell);
      } else {
        row.emplace(names.at(row.size()), cell);
      }
    }
    if (!heading) rows.push_back(row);
  }
  return rows;
}

std::vector<Vec3d> positions_in(const fs::path& csv) {
  std::vector<Vec3d> positions;
  for (const Row& row : read_csv(csv))
    positions.push_back({std::stod(row.at("x")), std::stod(row.at("y")), std::stod(row.at("z"))});
  return positions;
}

std::vector<double> nearest_distances(const std::vector<Vec3d>& points, const std::vector<Vec3d>& others) {
  std::vector<double> distances;
  for (const Vec3d& point : points) {
    double least = INFINITY;
    for (const Vec3d& other : others) least = std::min(least, dot(point - other, point - other));
    distances.push_back(std::sqrt(least));
  }
  return distances;
}

std::string CubeFile::bytes() const {
  Bytes out{big_endian};
  out.field("DIRSIGPROTO", 11).add(static_cast<char>(revision), !big_endian).field("", 15 + 32 + 256);
  out.add(0.0, 9.0, 100.0).field("", 32).add(2U, 1U, 100.0, 100.0);
  if (revision > 0) out.add(0.0, 0.0, lens_k1, 0.0);
  out.add(1U).field("", revision == 2 ? 2 : 0);
  out.field("", 64)
      .field("201701010000.00", 30)
      .add(100.0, 10.0, duration_s, 1.0, 1.0, 1.0, static_cast<unsigned>(pulses.size()));
  double time_s = 0;
  for (const std::vector<double>& samples : pulses) {
    Bytes cube{big_endian};
    for (int pixel = 0; pixel < 2; ++pixel) {
      cube.add(background_hz);
      for (const double sample : samples) cube.add(sample);
    }
    if (zlib) {
      std::string stored(compressBound(cube.text.size()), '\0');
      uLongf size = stored.size();
      compress(reinterpret_cast<Bytef*>(stored.data()), &size,
               reinterpret_cast<const Bytef*>(cube.text.data()), cube.text.size());
      cube.text = stored.substr(0, size);
    }
    out.add(time_s += 0.25, gate_start_s, gate_start_s + 1e-9 * static_cast<double>(samples.size()),
            static_cast<unsigned>(samples.size()));
    if (revision > 0) out.add(1U);
    out.add(10.0, 20.0, 100.0);
    if (revision == 2) {
      out.field("", 24).identity().field("", 24).identity().identity().field("", 24).identity();
    } else {
      out.field("YZX", 3 + 24 + 24).field("YZX", 3 + 24 + 24).field("YZX", 3 + 24);
    }
    out.add(5, zlib).field("", revision == 2 ? 4 : 1);
    count_32 ? out.add(static_cast<std::uint32_t>(cube.text.size()))
             : out.add(std::uint64_t{cube.text.size()});
    out.field("", revision == 2 ? 256 : 0).text += cube.text;
  }
  return out.text;
}

void PacketFile::write(const fs::path& las) const {
  using u16 = std::uint16_t;
  const bool legacy = point_format < 6;
  const auto samples = static_cast<unsigned>(packets.front().size());
  const unsigned packet_bytes = samples * bits / 8;
  Bytes data;
  data.field("", 2)
      .field("LASF_Spec", 16)
      .add(u16{65535}, std::uint64_t{packet_bytes * packets.size()})
      .field("", 32);
  for (const auto& packet : packets) {
    for (const double sample : packet)
      data.text += Bytes().add(std::llround(sample)).text.substr(0, bits / 8);
  }

  Bytes records;
  records.field("", 2)
      .field("LASF_Spec", 16)
      .add(u16{102}, u16{26})
      .field("", 32)
      .add(static_cast<char>(bits), '\0', samples, 1000U, 0.5, 0.0);
  records.field("", 2).field("LASF_Projection", 16).add(u16{34735}, u16{24}).field("", 32);
  for (const int word : {1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32632}) records.add(static_cast<u16>(word));

  Bytes points;
  const auto count = static_cast<unsigned>(2 * packets.size());
  for (unsigned point = 0; point < count; ++point) {
    const unsigned i = point % (count / 2);
    const int sample = point < count / 2 ? 10 : 30;
    points.add(100 * i, 0, 5000 - 15 * sample).field("", 4);
    legacy ? points.add(std::int8_t{-12}, '\0', u16{7}) : points.add(u16{0}, std::int16_t{-2000}, u16{7});
    points.add(1000.5 + i).field("", point_format == 5 ? 6 : (point_format == 10 ? 8 : 0));
    points.add('\3', std::uint64_t{60 + i * packet_bytes}, packet_bytes, 1000.0F * static_cast<float>(sample),
               0.0F, 0.0F, 1.5e-4F);
  }

  const u16 header_bytes = legacy ? 235 : 375;
  const auto points_offset = static_cast<unsigned>(header_bytes + records.text.size());
  const std::uint64_t data_offset = external ? 0 : points_offset + points.text.size();
  Bytes out;
  out.field("LASF", 6)
      .add(static_cast<u16>(external ? 4 : 2))
      .field("", 16)
      .add('\1', legacy ? '\3' : '\4')
      .field("", 68);
  out.add(header_bytes, points_offset, 2U, static_cast<char>(point_format),
          static_cast<u16>(points.text.size() / count), legacy ? count : 0U);
  out.field("", 20).add(0.01, 0.01, 0.01, 500000.0, 4000000.0, 0.0).field("", 48).add(data_offset);
  if (!legacy) out.add(data_offset, external ? 0U : 1U, std::uint64_t{count}).field("", 120);
  write_file(las, out.text + records.text + points.text + (external ? "" : data.text));
  if (external) write_file(fs::path(las).replace_extension(".wdp"), data.text);
}

void write_pulsewaves(const std::filesystem::path& pls, int pulses, const std::vector<double>& samples) {
  const auto put = [](std::string& to, auto... values) {
    (to.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
  };
  const auto padded = [](std::string text, std::size_t size) {
    return text.append(size - text.size(), '\0');
  };
  using U8 = std::uint8_t;
  using U16 = std::uint16_t;
  std::string descriptor;
  put(descriptor, 28U, 0U, 0, U16{2}, U16{3}, 1.0F, 0U, 0U);
  for (const auto& [type, channel] : {std::pair<U8, U8>{1, 0}, {2, 0}, {2, 1}})
    put(descriptor, 40U, 0U, type, channel, U8{0}, U8{16}, 0.5F, 1000.0F, U8{8}, U8{16}, U16{0}, 0U, U16{8},
        U16{0}, 1.0F, 0U);
  std::string record = padded("PulseWaves_Spec", 16);
  put(record, 200'001U, 0U, descriptor.size());
  record = padded(record, 96) + descriptor;

  std::string head = padded("PulseWavesPulse", 172);
  put(head, U8{0}, U8{3}, U16{352}, 352 + record.size(), std::int64_t{pulses}, 0U, 0U, 48U, 0U,
      std::int64_t{0}, 1U, 0, 1e-6, 0.0, std::int64_t{0}, std::int64_t{0}, 1e-3, 1e-3, 1e-3, 5e5, 4e6, 0.0);
  std::string file = padded(head, 352) + record;
  std::string waves = padded("PulseWavesWaves", 60);
  const auto add_segment = [&](int time_ns, double gain) {
    put(waves, static_cast<U16>(2 * (time_ns - 1000)), static_cast<U16>(samples.size()));
    for (const double value : samples)
      put(waves, static_cast<U8>(std::lround(std::min(5 + gain * value, 255.0))));
  };
  for (int i = 0; i < pulses; ++i) {
    put(file, std::int64_t{i}, waves.size(), 1000 * i, 0, 1'000'000, 1000 * i, 0, 850'000, U16{0}, U16{0},
        U16{0x1001}, U16{0});
    put(waves, U16{0}, U8{1});
    add_segment(1000, 0.25);
    put(waves, U8{2});
    add_segment(6000, 1);
    add_segment(6400, 1);
    put(waves, U8{1});
    add_segment(6000, 0.25);
  }
  write_file(pls, file);
  write_file(std::filesystem::path(pls).replace_extension(".wvs"), waves);
}

}  // namespace echoform::test
