#include "host/sar/plan/backend_job.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "host/sar/plan/band.hpp"
#include "host/sar/plan/coverage.hpp"
#include "host/sar/plan/map_frame.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/job_parts.hpp"

namespace echoform {

void correct_pulses(SarJob& job, const io::Corrections& corrections) {
  for (std::size_t i = 0; i < job.pulses.size(); ++i) {
    const io::Correction& correction = corrections.at(job.numbers[i]);
    Pulse& pulse = job.pulses[i];
    pulse.phase_turns += std::remainder(correction.phase_rad / two_pi, 1);
    pulse.tx_pos_m = pulse.tx_pos_m + correction.shift_m;
    pulse.rx_pos_m = pulse.rx_pos_m + correction.shift_m;
  }
}

SarJob make_job(PulseSource& source, const SarSettings& settings, const Aperture& aperture) {
  const Capture& capture = source.capture();
  SarJob job;
  job.pulses = capture.pulses;
  job.numbers.resize(job.pulses.size());
  std::iota(job.numbers.begin(), job.numbers.end(), 0);
  const PulseSpan chosen = aperture.pulses;
  const Window azimuth_window(settings.azimuth_window);
  if (aperture.dwell) {
    job.dwell_taper = azimuth_window.taper();
  } else {
    const std::vector<double> weights = azimuth_window.weights(chosen.count);
    for (std::int64_t i = 0; i < chosen.count; ++i) job.pulses[chosen.first + i].gain *= weights[i];
  }
  take_band(source, aperture.band_share, Window(settings.range_window), job);
  const MapFrame frame(capture, io::Crs::parse(settings.crs));
  if (frame.projected() || frame.turned() || !settings.dem.empty()) job.map = frame.fit(settings.grid);
  job.surface = {.grid = settings.grid, .z_m = settings.z_m, .map = job.map.get()};
  job.beam_limit_deg = settings.beam_limit_deg;
  job.accuracy = settings.accuracy;

  // Over terrain, only the strips' own heights can tell.
  std::vector<std::int64_t> used(job.numbers.begin() + chosen.first,
                                 job.numbers.begin() + chosen.first + chosen.count);
  if (settings.dem.empty()) used = pulses_reaching(capture, chosen, job.surface, job.beam_limit_deg);
  std::erase_if(used, [&](std::int64_t i) { return capture.pulses[i].gain == 0; });
  return select_pulses(job, std::move(used));
}

SarJob make_job(PulseSource& source, const SarSettings& settings) {
  SarJob job = make_job(source, settings, choose_pulses(source.capture(), settings).middle());
  if (job.pulses.empty()) throw unreached_error(source.capture(), settings, job);
  return job;
}

Error unreached_error(const Capture& capture, const SarSettings& settings, const SarJob& job) {
  const bool reached =
      !settings.dem.empty() ||
      !pulses_reaching(capture, chosen_pulses(capture, {}), job.surface, job.beam_limit_deg).empty();
  const Region r = settings.grid.region();
  std::string reach = "those that do are bad, or left out by --pulses or --resolution";
  if (!reached && capture.origin) {
    const Vec3d centre = MapFrame(capture, io::Crs::parse(settings.crs)).to_map({0, 0, settings.z_m});
    reach =
        fmt::format("in {} the scene lies about x = {:.10g}, y = {:.10g}", settings.crs, centre.x, centre.y);
    if (settings.beam_limit_deg < 180) reach += ", and --beam-limit counts from north";
    if (settings.gate == Gate::file) reach += "; if the file's gate is wrong, try --gate none";
  } else if (!reached) {
    reach = describe_reach(capture, settings.z_m, settings.beam_limit_deg);
  }
  return Error(fmt::format("{}: no pulse reaches the grid {:.7g},{:.7g},{:.7g},{:.7g} at z = {:g}: {}",
                           capture.name, r.x_min, r.y_min, r.x_max, r.y_max, settings.z_m, reach));
}

}  // namespace echoform
