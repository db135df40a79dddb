#include "io/eaarl/reader.hpp"

#include <algorithm>
#include <cmath>

#include "base/constants.hpp"
#include "io/common/gps_time.hpp"
#include "io/common/input_error.hpp"

namespace echoform::io::eaarl {
namespace {

constexpr double air_m_per_ns = 0.5e-9 * light_m_per_s / air_refractive_index;
constexpr int surface_samples = 12;  // where the USGS looks for the first surface

int signal_of(char byte) { return 255 - static_cast<unsigned char>(byte); }

// The time of emission as the USGS defines it: the centroid of the transmit waveform less its first sample.
std::optional<double> transmit_position(std::string_view tx, int tx_clean) {
  if (tx_clean > 0) tx = tx.substr(0, tx_clean - 1);
  int sum = 0;
  int moment = 0;
  for (int i = 0; i < std::ssize(tx); ++i) {
    sum += signal_of(tx[i]) - signal_of(tx[0]);
    moment += i * (signal_of(tx[i]) - signal_of(tx[0]));
  }
  return sum == 0 ? std::nullopt : std::optional(static_cast<double>(moment) / sum);
}

// EAARL-A's channels see the same echo with falling gain, and its fourth is noise. This is the first not
// saturated.
int choose_channel(const RawPulse& pulse) {
  int channel = 0;
  const auto saturated = [](std::string_view rx) {
    return std::ranges::count_if(rx.substr(0, surface_samples),
                                 [](char byte) { return signal_of(byte) >= 250; }) >= 5;
  };
  while (channel < 2 && channel + 1 < std::ssize(pulse.rx) && saturated(pulse.rx[channel])) ++channel;
  return channel;
}

struct Setup {
  Catalogue catalogue;
  Calibration calibration;
  std::shared_ptr<const Trajectory> trajectory;
  double clock_origin_s = 0;  // the Unix time of the trajectory's zero
  std::int32_t rasters_before = 0;
};

void add_pulse(const Setup& setup, const RawPulse& pulse, ShotId shot, BlockSink& sink) {
  const Calibration& calibration = setup.calibration;
  if (pulse.failed_tx || pulse.failed_rx) return sink.skip("pulses failed the instrument's thresholds");
  const auto tx_position = transmit_position(pulse.tx, calibration.tx_clean);
  if (!tx_position) return sink.skip("pulses have no transmit waveform to time");
  const auto pose = setup.trajectory ? setup.trajectory->at(pulse.time_s - setup.clock_origin_s) : Pose{};
  if (!pose) return sink.skip("pulses lie outside the trajectory's times, or in a gap in them");

  if (pulse.rx.empty()) return sink.skip("pulses have no return waveform");
  const int first = calibration.is_eaarl_a ? choose_channel(pulse) : 0;
  const int end = std::min(calibration.is_eaarl_a ? first + 1 : 4, static_cast<int>(pulse.rx.size()));
  for (int channel = first; channel < end; ++channel) {
    const std::string_view rx = pulse.rx[channel];
    if (rx.empty()) {
      sink.skip("return waveforms are empty");
      continue;
    }
    const Ray ray = setup.trajectory ? beam_ray(calibration, *pose, pulse.scan_angle_counts, channel)
                                     : Ray{{}, {0, 0, -1}};
    Waveform waveform;
    waveform.first_time_ns = pulse.range_ns - *tx_position + calibration.channel_bias_ns[channel];
    waveform.origin =
        ray.mirror_m + (waveform.first_time_ns * air_m_per_ns - calibration.range_bias_m) * ray.direction;
    waveform.step = air_m_per_ns * ray.direction;
    waveform.gps_time_s = adjusted_gps_time_s(pulse.time_s);
    waveform.shot = shot;
    waveform.shot.pixel_x = channel + 1;
    waveform.sample_count = static_cast<std::int32_t>(rx.size());
    waveform.sample_ns = 1;
    waveform.scan_angle_deg = 0.045F * static_cast<float>(pulse.scan_angle_counts);
    waveform.source_id = static_cast<std::uint16_t>(channel + 1);
    waveform.unit = SampleUnit::counts;
    waveform.surface_samples = surface_samples;
    std::ranges::transform(rx, sink.add(waveform),
                           [](char byte) { return static_cast<float>(signal_of(byte)); });
  }
}

class RasterSource final : public WaveformSource {
 public:
  RasterSource(std::shared_ptr<const Setup> setup, SourceFacts facts)
      : setup_(std::move(setup)), facts_(std::move(facts)) {}

  [[nodiscard]] const SourceFacts& facts() const override { return facts_; }

  std::optional<Chunk> next_chunk(std::int64_t samples) override {
    const Catalogue& catalogue = setup_->catalogue;
    if (next_fault_ < catalogue.faults.size()) {
      const RasterFault& fault = catalogue.faults[next_fault_++];
      return Chunk{[](BlockSink& /*sink*/) {}, 0, 0, Damage{fault.message, fault.lost_pulses}};
    }
    const std::size_t first = next_;
    for (; samples > 0 && next_ < catalogue.rasters.size(); ++next_)
      samples -= catalogue.rasters[next_].size_bytes;
    if (first == next_) return std::nullopt;
    const auto load = [setup = setup_, first, end = next_](BlockSink& sink) {
      std::unique_ptr<InputFile> file;
      for (const RasterPlace& raster : std::span(setup->catalogue.rasters).subspan(first, end - first)) {
        const std::filesystem::path& path = setup->catalogue.files[raster.file];
        if (!file || file->name() != path) file = std::make_unique<InputFile>(path);
        const std::string record = file->bytes_at(raster.offset_bytes, raster.size_bytes);
        ShotId shot{0, setup->rasters_before + raster.number};
        for (const RawPulse& pulse : parse_raster(record)) {
          ++shot.pulse;
          add_pulse(*setup, pulse, shot, sink);
        }
        for (; shot.pulse < raster.pulses; ++shot.pulse)
          sink.skip("pulses are cut off by the length of their record");
      }
    };
    return Chunk{load, 0, static_cast<double>(next_) / static_cast<double>(catalogue.rasters.size())};
  }

 private:
  std::shared_ptr<const Setup> setup_;
  SourceFacts facts_;
  std::size_t next_ = 0, next_fault_ = 0;
};

// Ties the trajectory's seconds of the day to the pulses' clock.
void set_clock(const std::string& name, const Flight& flight, std::optional<double> offset_s, Setup& setup,
               SourceFacts& facts) {
  const Trajectory& trajectory = *setup.trajectory;
  std::vector<double> times_s;
  for (const RasterPlace& raster : setup.catalogue.rasters) times_s.push_back(raster.time_s);
  std::ranges::sort(times_s);
  const double typical_s =
      times_s[times_s.size() / 2];  // one raster with a bad clock must not move the others
  if (!offset_s) {
    offset_s = leap_seconds_at(typical_s);
    facts.assumptions.push_back(fmt::format(
        "{:g} leap seconds are added to the trajectory's times, as eaarl-py does (--clock-offset)",
        *offset_s));
  }
  constexpr double raster_s = 0.05;
  // With no date, the day is the one that brings the two nearest.
  const double midnight_s =
      flight.midnight_unix_s
          ? static_cast<double>(*flight.midnight_unix_s)
          : day_s * std::round((typical_s - (trajectory.first_s() + trajectory.last_s()) / 2) / day_s);
  setup.clock_origin_s = midnight_s + *offset_s;
  const auto next = std::ranges::lower_bound(times_s, setup.clock_origin_s + trajectory.first_s() - raster_s);
  if (next == times_s.end() || *next > setup.clock_origin_s + trajectory.last_s()) {
    throw InputError(
        name,
        fmt::format("its pulses span {:.2f} to {:.2f} s of the day, but {} spans {:.2f} to {:.2f} s "
                    "after a clock offset "
                    "of {:g} s (--clock-offset)",
                    times_s.front() - midnight_s, times_s.back() + raster_s - midnight_s, trajectory.name,
                    trajectory.first_s() + *offset_s, trajectory.last_s() + *offset_s, *offset_s));
  }
}

}  // namespace

Catalogue read_catalogue(const std::filesystem::path& path, Kind kind) {
  return kind == Kind::tld ? scan_tld(path)
                           : read_index(kind == Kind::flight ? read_flight(path).index : path);
}

std::unique_ptr<WaveformSource> Opener::open(const std::filesystem::path& path, Kind kind) {
  Flight flight = kind == Kind::flight ? read_flight(path) : Flight{};
  if (!options_.trajectory.empty()) flight.trajectory = options_.trajectory;
  if (!options_.calibration.empty()) flight.calibration = options_.calibration;
  if (!flight.trajectory.empty() && flight.calibration.empty())
    throw UsageError("a trajectory needs a --calibration too");

  const auto setup = std::make_shared<Setup>(Setup{read_catalogue(path, kind)});
  const Catalogue& catalogue = setup->catalogue;
  const auto [numbering, is_new] = rasters_before_.try_emplace(path, rasters_);
  if (is_new && !catalogue.rasters.empty()) rasters_ += catalogue.rasters.back().number;
  setup->rasters_before = numbering->second;

  SourceFacts facts;
  facts.unit = SampleUnit::counts;
  facts.files = {path, flight.index, flight.trajectory, flight.calibration};
  facts.files.insert(facts.files.end(), catalogue.files.begin(), catalogue.files.end());
  facts.columns = flight.trajectory.empty() ? CsvColumns::eaarl_ranges : CsvColumns::eaarl_points;
  if (flight.calibration.empty()) {
    facts.assumptions.emplace_back(
        "there is no calibration, so all channels are kept and no range bias is applied (--calibration)");
  } else {
    setup->calibration = read_calibration(flight.calibration, facts.warnings);
  }
  if (catalogue.clock_correction_s != 0) {
    facts.warnings.push_back(fmt::format(
        "the index's times differ from the rasters' by {} s; the rasters' are used (--clock-offset)",
        catalogue.clock_correction_s));
  }
  if (!flight.trajectory.empty()) {
    auto& trajectory = trajectories_[{flight.trajectory, flight.zone}];
    if (!trajectory) trajectory = std::make_shared<Trajectory>(flight.trajectory, flight.zone);
    setup->trajectory = trajectory;
    facts.frame.crs = trajectory->crs;
    if (!catalogue.rasters.empty()) set_clock(path.string(), flight, options_.clock_offset_s, *setup, facts);
    if (std::abs(trajectory->convergence_deg) > 0.01) {
      facts.warnings.push_back(fmt::format(
          "headings are taken from grid north, as the USGS takes them; here that is {:.2f} degrees off "
          "true north, which yaw_bias must cover",
          trajectory->convergence_deg));
    }
  }
  return std::make_unique<RasterSource>(setup, std::move(facts));
}

}  // namespace echoform::io::eaarl
