#include "host/lidar/info.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/common/json.hpp"
#include "host/lidar/inputs.hpp"
#include "host/lidar/planner.hpp"
#include "host/lidar/report.hpp"
#include "io/dirsig/headers.hpp"
#include "io/gedi/reader.hpp"
#include "io/las/header.hpp"
#include "io/pulsewaves/header.hpp"

namespace echoform {
namespace {

Json describe_dirsig(io::InputFile& file) {
  const io::dirsig::FileHeader header = io::dirsig::read_file_header(file);
  io::dirsig::PulseWalker walker(file, header);
  std::optional<io::dirsig::PulseRecord> first;
  std::int64_t pulses = 0;
  for (; const auto record = walker.next(); ++pulses) {
    if (!first) first = record;
  }
  Json info{{"format", "DIRSIG"},
            {"revision", header.revision},
            {"byte_order", header.big_endian ? "big-endian" : "little-endian"},
            {"byte_count_bits", 8 * header.count_bytes},
            {"simulator", header.simulator},
            {"description", header.description},
            {"origin",
             {{"latitude_deg", header.origin.latitude_deg},
              {"longitude_deg", header.origin.longitude_deg},
              {"height_m", header.origin.height_m}}},
            {"pixels", {header.pixels_x, header.pixels_y}},
            {"pixel_pitch_um", {header.pitch_x_um, header.pitch_y_um}},
            {"tasks", header.task_count},
            {"pulses", pulses}};
  if (!first) return info;
  info["first_pulse"] = {{"samples", first->pulse.samples},
                         {"gate_ns", {1e9 * first->pulse.gate_start_s, 1e9 * first->pulse.gate_stop_s}},
                         {"duration_ns", 1e9 * first->task.pulse_duration_s},
                         {"focal_length_mm", first->task.focal_length_mm},
                         {"compression", first->pulse.data.compressed ? "zlib" : "none"}};
  return info;
}

Json describe_las(io::InputFile& file) {
  const io::las::Header header = io::las::read_header(file);
  Json descriptors = Json::array();
  for (std::size_t index = 0; index < header.descriptors.size(); ++index) {
    if (const auto& d = header.descriptors[index]; d && d->samples > 0) {
      descriptors.push_back({{"index", index},
                             {"samples", d->samples},
                             {"bits", d->bits_per_sample},
                             {"spacing_ps", d->spacing_ps}});
    }
  }
  return {{"format", "LAS"},
          {"version", fmt::format("1.{}", header.minor_version)},
          {"point_format", header.point_format},
          {"points", header.point_count},
          {"bounds",
           {{"x", {header.low.x, header.high.x}},
            {"y", {header.low.y, header.high.y}},
            {"z", {header.low.z, header.high.z}}}},
          {"gps_time", header.standard_gps_time ? "adjusted standard" : "seconds of the week"},
          {"packets_in", header.packets_path.string()},
          {"descriptors", descriptors}};
}

Json describe_pulsewaves(io::InputFile& file) {
  const io::pulsewaves::Header header = io::pulsewaves::read_header(file);
  return {{"format", "PulseWaves"},
          {"system", header.system},
          {"pulses", header.pulse_count},
          {"bounds",
           {{"x", {header.low.x, header.high.x}},
            {"y", {header.low.y, header.high.y}},
            {"z", {header.low.z, header.high.z}}}},
          {"waves_in", header.waves_path.string()}};
}

Json describe_eaarl(const io::eaarl::Catalogue& catalogue) {
  if (!catalogue.faults.empty()) throw Error(catalogue.faults.front().message);
  std::map<std::string, std::int64_t> tally;
  const auto add = [&](const std::string& kind, std::string_view samples) {
    tally[kind + "_samples"] += std::ssize(samples);
    tally[kind + "_sum_raw"] += std::accumulate(samples.begin(), samples.end(), 0,
                                                [](int sum, unsigned char byte) { return sum + byte; });
  };
  double first_s = NAN;
  double last_s = NAN;
  for (const io::eaarl::RasterPlace& raster : catalogue.rasters) {
    const std::string record =
        io::InputFile(catalogue.files[raster.file]).bytes_at(raster.offset_bytes, raster.size_bytes);
    for (const io::eaarl::RawPulse& pulse : io::eaarl::parse_raster(record)) {
      if (std::isnan(first_s)) first_s = pulse.time_s;
      last_s = pulse.time_s;
      ++tally["pulses"];
      tally["rx_waveforms"] += std::ssize(pulse.rx);
      tally["thresh_tx_pulses"] += pulse.failed_tx ? 1 : 0;
      tally["thresh_rx_pulses"] += pulse.failed_rx ? 1 : 0;
      add("tx", pulse.tx);
      for (const std::string_view rx : pulse.rx) add("rx", rx);
    }
  }
  Json info{{"format", "EAARL"}, {"files", catalogue.files.size()}, {"rasters", catalogue.rasters.size()},
            {"pulses", 0},       {"first_unix_time_s", first_s},    {"last_unix_time_s", last_s}};
  info.update(tally);
  return info;
}

}  // namespace

Json describe_lidar(const std::filesystem::path& input) {
  io::InputFile file(input);
  Json info{{"input", input.string()}};
  const Format format = detect_format(input);
  const auto kind = eaarl_kind(format);
  if (kind) info.update(describe_eaarl(io::eaarl::read_catalogue(input, *kind)));
  if (format == Format::dirsig) info.update(describe_dirsig(file));
  if (format == Format::las) info.update(describe_las(file));
  if (format == Format::pulsewaves) info.update(describe_pulsewaves(file));
  if (format == Format::gedi) info.update({{"format", "GEDI L1B"}, {"shots", io::gedi::count_shots(input)}});
  const LidarOptions defaults;
  LidarPlanner planner({input}, defaults);
  std::int64_t waveforms = 0;
  // Only its samples tell how many waveforms a PulseWaves file has.
  const bool loading = format == Format::pulsewaves;
  double sum = 0;
  io::BlockSink sink(1 << 16, 0);
  sink.damaged = [](const io::Damage& damage) { throw Error(damage.message); };
  sink.deliver = [&](const WaveformBlock& block) {
    const Waveform& first = block.waveforms.front();
    if (waveforms == 0) {
      const auto top = std::max_element(block.samples.begin(), block.samples.begin() + first.sample_count);
      const Vec3d place = first.origin + static_cast<double>(top - block.samples.begin()) * first.step;
      info["first_peak"] = {place.x, place.y, place.z};
    }
    waveforms += std::ssize(block.waveforms);
    sum = std::accumulate(block.samples.begin(), block.samples.begin() + block.used_samples(), sum);
  };
  while (const auto task = planner.next(1 << 20)) {
    if (task->chunk.damage) throw Error(task->chunk.damage->message);
    loading ? task->chunk.load(sink) : void(waveforms += task->chunk.waveforms);
  }
  sink.flush();
  if (loading) info["sample_sum"] = static_cast<std::int64_t>(sum);
  if (!kind) info["waveforms"] = waveforms;
  info.update({{"pulse_shapes", shapes_json(planner.pulse_shapes)},
               {"crs", planner.output.crs.name},
               {"assumptions", planner.assumptions},
               {"warnings", planner.warnings}});
  return info;
}

}  // namespace echoform
