#include "tests/fuzz/parsers.hpp"

#include <cmath>
#include <fstream>

#include "host/batch/list_file.hpp"
#include "host/batch/summary.hpp"
#include "host/cli/batch_settings.hpp"
#include "host/lidar/pulse_shape.hpp"
#include "io/bs/reader.hpp"
#include "io/common/input_error.hpp"
#include "io/corrections/corrections.hpp"
#include "io/cphd/reader.hpp"
#include "io/dirsig/reader.hpp"
#include "io/eaarl/reader.hpp"
#include "io/envi/cube.hpp"
#include "io/las/reader.hpp"
#include "io/pulsewaves/reader.hpp"
#include "io/sardata/reader.hpp"
#include "tests/fuzz/jobs.hpp"

namespace echoform::test {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t most_samples = 1 << 18;

void require_finite(double value, const char* what) {
  if (!std::isfinite(value)) throw std::logic_error(std::string(what) + " is not finite");
}

double sum_of(Vec3d v) { return v.x + v.y + v.z; }

void read_pulses(PulseSource&& source) {
  const Capture& capture = source.capture();
  for (const Pulse& p : capture.pulses)
    require_finite(sum_of(p.tx_pos_m + p.rx_pos_m) + p.ref_path_m + p.gain, "a pulse");
  for (const Vec3d point_m : capture.hints.outline_m) {
    require_finite(sum_of(point_m), "the outline");
    if (capture.dwell && capture.dwell(point_m).count < 0) throw std::logic_error("a dwell is negative");
  }
  const std::int64_t count =
      std::min(std::ssize(capture.pulses), most_samples / capture.signal.samples_per_pulse);
  std::vector<std::byte> samples(count * capture.signal.bytes_per_pulse());
  source.read(0, samples);
}

void read_waveforms(const std::unique_ptr<io::WaveformSource>& source) {
  struct Enough {};
  std::int64_t samples = 0;
  io::BlockSink sink(1 << 12, 1 << 14);
  sink.damaged = [](const io::Damage& damage) { throw Error(damage.message); };
  sink.deliver = [&](WaveformBlock& block) {
    for (const Waveform& waveform : block.waveforms)
      require_finite(sum_of(waveform.origin + waveform.step), "a ray");
    for (std::int64_t i = 0; i < block.used_samples(); ++i) require_finite(block.samples[i], "a sample");
    if ((samples += block.used_samples()) > most_samples) throw Enough();
  };
  try {
    while (const auto chunk = source->next_chunk(1 << 13)) {
      chunk->load(sink);
      sink.flush();
      if (chunk->damage) sink.damaged(*chunk->damage);
    }
  } catch (const Enough&) {  // it has shown that it reads this
  }
}

void read_pings(const fs::path& folder) {
  io::bs::Reader reader(folder / "in.bs");
  for (io::bs::Ping ping; reader.next(ping);) {
    if (ping.placed)
      require_finite(ping.longitude_deg + ping.latitude_deg + ping.heading_deg, "a ping's place");
    for (const io::bs::Side& side : ping.sides) {
      for (const io::bs::Sample& s : side.bathymetry) {
        if (s.valid) require_finite(double{s.starboard_m} + s.ahead_m + s.value, "a sounding");
      }
    }
  }
}

void read_archive(const fs::path& folder) {
  const auto packing = io::detect_packing(folder / "in.sardata");
  if (!packing) throw io::InputError((folder / "in.sardata").string(), "is no archive");
  read_pulses(io::sardata::Reader({folder / "in.sardata", *packing}));
}

void read_settings(const fs::path& folder) {
  cli::resolve_batch_settings({folder / "settings.ini"});
  if (!batch::read_list(folder / "inputs.txt"))
    throw io::InputError((folder / "inputs.txt").string(), "is no list");
}

void read_record(const fs::path& folder) {
  const batch::RecordStore store(folder);
  const auto record = store.read("0");
  if (!record) throw io::InputError(folder.string(), "the record is damaged");
  static_cast<void>(batch::summary_page({.records = {*record}}));
  static_cast<void>(store.outputs_are_whole(*record));
  const std::string line = record->to_line();
  std::ofstream(folder / batch::state_folder / "0.job") << line;
  if (store.read("0").value().to_line() != line) throw std::logic_error("a record changes as it is stored");
}

}  // namespace

std::string Parser::refusal_of(std::string_view input, const fs::path& folder, bool whole_job) const try {
  for (const std::string& file : files) {
    fs::create_directory((folder / file).parent_path());
    const std::size_t end = std::min(input.find(file_break), input.size());
    fs::remove(folder / file);  // some file systems flush a file that is cut to nothing
    std::ofstream(folder / file, std::ios::binary) << input.substr(0, end);
    input.remove_prefix(std::min(end + file_break.size(), input.size()));
  }
  (whole_job ? job : read)(folder);
  return "";
} catch (const Error& error) {
  return error.what();
}

const std::vector<Parser>& all_parsers() {
  using Folder = const fs::path&;
  const auto on = [](const char* file, void (*job)(Folder)) { return [=](Folder f) { job(f / file); }; };
  static const std::vector<Parser> parsers{
      {"sardata",
       {"params.cfg", "data.bin"},
       [](Folder f) {
         read_pulses(io::sardata::Reader({f, io::Packing::folder}));
       },
       run_radar_job},
      {"archive", {"in.sardata"}, read_archive},
      {"cphd",
       {"in.cphd"},
       [](Folder f) { read_pulses(io::cphd::Reader(f / "in.cphd")); },
       on("in.cphd", run_radar_job)},
      {"dirsig",
       {"in.bin"},
       [](Folder f) { read_waveforms(io::dirsig::open(f / "in.bin", {})); },
       on("in.bin", run_lidar_job)},
      {"las",
       {"in.las", "in.wdp"},
       [](Folder f) { read_waveforms(io::las::open(f / "in.las")); },
       on("in.las", run_lidar_job)},
      {"pulsewaves",
       {"in.pls", "in.wvs"},
       [](Folder f) { read_waveforms(io::pulsewaves::open(f / "in.pls")); },
       on("in.pls", run_lidar_job)},
      {"pulse",
       {"pulse.csv"},
       [](Folder f) {
         for (const float value : read_pulse_shape(f / "pulse.csv").values)
           require_finite(value, "the pulse");
       }},
      {"eaarl",
       {"sea.tld", "sea.idx"},
       [](Folder f) {
         read_waveforms(io::eaarl::Opener({}).open(f / "sea.tld", io::eaarl::Kind::tld));
         read_waveforms(io::eaarl::Opener({}).open(f / "sea.idx", io::eaarl::Kind::index));
       },
       on("sea.idx", run_lidar_job)},
      {"bs", {"in.bs"}, read_pings, on("in.bs", run_sonar_job)},
      {"envi",
       {"in.hdr", "in.img"},
       [](Folder f) { read_waveforms(io::envi::open_cube(f / "in.img", {})); },
       [](Folder f) {
         run_raster_job(f / "in.img");
         run_lidar_job(f / "in.img");
       }},
      {"settings", {"settings.ini", "inputs.txt"}, read_settings},
      {"record", {std::string(batch::state_folder) + "/0.job"}, read_record},
      {"tables", {"flight.json", "ops.json", "corrections.csv", "ins.csv"}, [](Folder f) {
         std::vector<std::string> warnings;
         const io::eaarl::Flight flight = io::eaarl::read_flight(f / "flight.json");
         const io::eaarl::Calibration calibration = io::eaarl::read_calibration(f / "ops.json", warnings);
         io::read_corrections(f / "corrections.csv", 2);
         const io::eaarl::Trajectory trajectory(f / "ins.csv", flight.zone);
         const auto pose = trajectory.at((trajectory.first_s() + trajectory.last_s()) / 2);
         const io::eaarl::Ray ray =
             io::eaarl::beam_ray(calibration, pose.value_or(io::eaarl::Pose{}), 100, 0);
         require_finite(sum_of(ray.mirror_m + ray.direction), "a ray");
       }}};
  return parsers;
}

}  // namespace echoform::test
