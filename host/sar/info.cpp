#include "host/sar/info.hpp"

#include <cmath>

#include "host/common/json.hpp"
#include "host/sar/output/report.hpp"
#include "host/sar/plan/band.hpp"
#include "host/sar/plan/coverage.hpp"
#include "host/sar/plan/pulse_choice.hpp"
#include "host/sar/plan/settings.hpp"
#include "io/cphd/reader.hpp"
#include "io/sardata/reader.hpp"

namespace echoform {

namespace {

Json describe_cphd(const Capture& capture, const io::cphd::Metadata& m) {
  const Pulse& pulse = capture.pulses[capture.pulses.size() / 2];
  const auto [low, high] = band_cycles_per_m(capture, std::ssize(capture.pulses) / 2, 1);
  const double band_hz = std::abs(high - low) * capture.signal.speed_m_per_s;
  const RangeSpan range = range_span(pulse);
  const GeodeticPoint& place = m.scene.reference;
  return {{"format", "CPHD"},
          {"version", m.version},
          {"collector", m.collector},
          {"collect_type", m.collect_type},
          {"mode", m.mode},
          {"domain", m.toa_domain ? "TOA" : "FX"},
          {"sample_format", m.sample_format},
          {"phase_sign", m.phase_sign},
          {"channels", m.channels},
          {"channel", m.channel},
          {"polarization", m.polarization},
          {"pulses", m.vectors},
          {"samples_per_pulse", m.samples},
          {"center_frequency_hz", (std::abs(low + high) * capture.signal.speed_m_per_s -
                                   (m.toa_domain ? 0 : std::abs(pulse.freq_step_hz))) /
                                      2},
          {"bandwidth_hz", band_hz},
          {"range_resolution_m", capture.signal.speed_m_per_s / (2 * band_hz)},
          {"range_m", {range.near_m, range.far_m}},
          {"scene",
           {{"latitude_deg", place.latitude_deg},
            {"longitude_deg", place.longitude_deg},
            {"height_m", place.height_m}}},
          {"dwell_per_pixel", static_cast<bool>(capture.dwell)}};
}

Json describe_sardata(const Capture& capture, const io::sardata::Params& params) {
  const bool lines = params.range_compressed;
  const double bandwidth_hz =
      lines ? params.bandwidth_hz : std::abs(params.stop_frequency_hz - params.start_frequency_hz);
  const RangeSpan range = range_span(capture.pulses.front());
  const Box path = path_bounds(capture);

  Json info{{"format", "SARDATA"},
            {"signal", lines ? "range-compressed" : "FMCW"},
            {"pulses", capture.pulses.size()},
            {"samples_per_pulse", capture.signal.samples_per_pulse},
            {"center_frequency_hz",
             lines ? params.center_frequency_hz : (params.start_frequency_hz + params.stop_frequency_hz) / 2},
            {"bandwidth_hz", bandwidth_hz},
            {"sample_rate_hz", params.adc_frequency_hz}};
  if (!lines) {
    info["ramp"] = params.stop_frequency_hz > params.start_frequency_hz ? "up" : "down";
    info["ramp_duration_s"] = params.ramp_duration_s;
  }
  info["signal_speed_m_per_s"] = params.signal_speed_m_per_s;
  info["range_resolution_m"] = params.signal_speed_m_per_s / (2 * bandwidth_hz);
  info["range_m"] = {range.near_m, range.far_m};
  info["path"] = {{"x_m", {path.low_m.x, path.high_m.x}},
                  {"y_m", {path.low_m.y, path.high_m.y}},
                  {"z_m", {path.low_m.z, path.high_m.z}}};

  return info;
}

}  // namespace

Json describe_radar(const std::filesystem::path& input) {
  SarOptions options;
  std::vector<std::string> warnings;
  std::unique_ptr<PulseSource> source;
  try {
    source = open_radar(input);
  } catch (const io::cphd::GateError& refusal) {
    warnings.emplace_back(refusal.what());
    options.gate = Gate::none;
    source = open_radar(input, options);
  }
  const Capture& capture = source->capture();
  const auto* cphd = dynamic_cast<const io::cphd::Reader*>(source.get());
  Json info{{"input", input.string()}};
  info.update(cphd != nullptr
                  ? describe_cphd(capture, cphd->metadata())
                  : describe_sardata(capture, dynamic_cast<const io::sardata::Reader&>(*source).params()));

  // A capture whose own image settings are unusable can still be formed with options, so it is still
  // described.
  std::vector<std::string> assumptions = capture.assumptions;
  warnings.insert(warnings.end(), capture.warnings.begin(), capture.warnings.end());
  for (const SkippedPulses& skipped : source->skipped(chosen_pulses(capture, {})))
    warnings.push_back(describe_skipped(skipped));
  try {
    const SarSettings settings = resolve_settings(capture, options, assumptions);
    info["settings"] = settings_json(settings);
    if (!capture.origin && pulses_reaching(capture, chosen_pulses(capture, {}), {settings.grid, settings.z_m},
                                           settings.beam_limit_deg)
                               .empty()) {
      warnings.push_back("no pulse reaches this grid: " +
                         describe_reach(capture, settings.z_m, settings.beam_limit_deg));
    }
  } catch (const Error& error) {
    warnings.emplace_back(error.what());
  }
  info["assumptions"] = assumptions;
  info["warnings"] = warnings;
  return info;
}

}  // namespace echoform
