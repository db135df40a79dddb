#include "host/sar/plan/backend_job.hpp"

#include <fmt/format.h>

#include <numeric>
#include <utility>

#include "host/sar/plan/coverage.hpp"
#include "host/sar/plan/map_frame.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {

SarJob select_pulses(const SarJob& job, std::vector<std::int64_t> indices) {
  SarJob part = job;
  part.pulses.clear();
  part.numbers.clear();
  for (const std::int64_t index : indices) {
    part.pulses.push_back(job.pulses[index]);
    part.numbers.push_back(job.numbers[index]);
  }
  part.read = [read = job.read, indices = std::move(indices), pulse_bytes = job.signal.bytes_per_pulse()](
                  std::int64_t first, std::span<std::byte> samples) {
    while (!samples.empty()) {
      std::int64_t run = 1;  // neighbours are read in one call
      while (run * pulse_bytes < samples.size() && indices[first + run] == indices[first] + run) ++run;
      read(indices[first], samples.first(run * pulse_bytes));
      samples = samples.subspan(run * pulse_bytes);
      first += run;
    }
  };
  return part;
}

SarJob job_on(const SarJob& job, const Surface& surface, std::int64_t run_pulses) {
  const PulseReach reaches(job, surface, surface.whole());
  std::vector<std::int64_t> indices;
  for (std::int64_t i = 0; i < std::ssize(job.pulses); ++i) {
    if (reaches(i)) {
      const std::int64_t end = std::min(round_up(i + 1, run_pulses), std::ssize(job.pulses));
      for (i -= i % run_pulses; i < end; ++i) indices.push_back(i);
      --i;
    }
  }
  SarJob part = select_pulses(job, std::move(indices));
  part.surface = surface;
  return part;
}

void correct_pulses(SarJob& job, const io::Corrections& corrections) {
  for (std::size_t i = 0; i < job.pulses.size(); ++i) {
    const io::Correction& correction = corrections.at(job.numbers[i]);
    Pulse& pulse = job.pulses[i];
    pulse.phase_turns += std::remainder(correction.phase_rad / two_pi, 1);
    pulse.tx_pos_m = pulse.tx_pos_m + correction.shift_m;
    pulse.rx_pos_m = pulse.rx_pos_m + correction.shift_m;
  }
}

std::vector<std::int64_t> spread_indices(std::int64_t total, std::int64_t count) {
  std::vector<std::int64_t> indices(std::min(total, count));
  for (std::int64_t i = 0; i < std::ssize(indices); ++i)
    indices[i] = (2 * i + 1) * total / (2 * std::ssize(indices));
  return indices;
}

PulseSpan chosen_pulses(const Capture& capture, const std::optional<PulseRange>& range) {
  const std::int64_t total = std::ssize(capture.pulses);
  const std::int64_t first = range ? range->first : 0;
  const std::int64_t last = range ? range->last.value_or(total - 1) : total - 1;
  if (std::max(first, last) >= total) {
    throw Error(fmt::format("{}: --pulses: there is no pulse {}; they run from 0 to {}", capture.name,
                            std::max(first, last), total - 1));
  }
  return {static_cast<std::int32_t>(first), static_cast<std::int32_t>(last + 1 - first)};
}

std::function<PulseSpan(Vec3d)> chosen_dwell(const Capture& capture, const std::optional<PulseRange>& range) {
  if (!capture.dwell) return {};
  return [&dwell = capture.dwell, chosen = chosen_pulses(capture, range)](Vec3d point_m) {
    const PulseSpan span = dwell(point_m);
    const std::int32_t end = chosen.first + chosen.count;
    const std::int32_t first = std::clamp(span.first, chosen.first, end);
    return PulseSpan{
        first, static_cast<std::int32_t>(
                   std::clamp<std::int64_t>(std::int64_t{span.first} + span.count, first, end) - first)};
  };
}

SarJob make_job(PulseSource& source, const SarSettings& settings) {
  const Capture& capture = source.capture();
  SarJob job;
  job.signal = capture.signal;
  job.pulses = capture.pulses;
  job.numbers.resize(job.pulses.size());
  std::iota(job.numbers.begin(), job.numbers.end(), 0);
  const PulseSpan chosen = chosen_pulses(capture, settings.pulses);
  const Window azimuth_window(settings.azimuth_window);
  if (capture.dwell) {
    job.dwell_taper = azimuth_window.taper();
  } else {
    const std::vector<double> weights = azimuth_window.weights(chosen.count);
    for (std::int64_t i = 0; i < chosen.count; ++i) job.pulses[chosen.first + i].gain *= weights[i];
  }
  job.range_window = Window(settings.range_window).range_weights(capture.signal);
  job.read = [&source](std::int64_t first, std::span<std::byte> samples) { source.read(first, samples); };
  const MapFrame frame(capture, io::Crs::parse(settings.crs));
  if (frame.projected() || !settings.dem.empty()) job.map = frame.fit(settings.grid);
  job.surface = {.grid = settings.grid, .z_m = settings.z_m, .map = job.map.get()};
  job.beam_limit_deg = settings.beam_limit_deg;
  job.accuracy = settings.accuracy;

  // Over terrain, only the strips' own heights can tell.
  std::vector<std::int64_t> used(job.numbers.begin(), job.numbers.end());
  if (settings.dem.empty()) used = pulses_reaching(capture, job.surface, job.beam_limit_deg);
  const bool reached = !used.empty();
  std::erase_if(used, [&](std::int64_t i) {
    return i < chosen.first || i - chosen.first >= chosen.count || capture.pulses[i].gain == 0;
  });
  if (!used.empty()) return select_pulses(job, std::move(used));

  const Region r = settings.grid.region();
  std::string reach = "those that do are bad, or left out by --pulses";
  if (!reached && capture.origin) {
    const Vec3d centre = frame.to_map({0, 0, settings.z_m});
    reach =
        fmt::format("in {} the scene lies about x = {:.10g}, y = {:.10g}", settings.crs, centre.x, centre.y);
    if (settings.beam_limit_deg < 180) reach += ", and --beam-limit counts from north";
  } else if (!reached) {
    reach = describe_reach(capture, settings.z_m, settings.beam_limit_deg);
  }
  throw Error(fmt::format("{}: no pulse reaches the grid {:.7g},{:.7g},{:.7g},{:.7g} at z = {:g}: {}",
                          capture.name, r.x_min, r.y_min, r.x_max, r.y_max, settings.z_m, reach));
}

}  // namespace echoform
