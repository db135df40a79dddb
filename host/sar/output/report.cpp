#include "host/sar/output/report.hpp"

#include <fmt/format.h>

#include "host/common/json.hpp"
#include "host/common/stored_settings.hpp"
#include "host/sar/plan/settings.hpp"

namespace echoform {

namespace {

Json autofocus_json(const std::optional<SarAutofocus>& focus) {
  if (!focus) return nullptr;
  return {{"applied", focus->applied},
          {"entropy_before", focus->before.entropy},
          {"entropy_after", focus->after.entropy},
          {"contrast_before", focus->before.contrast},
          {"contrast_after", focus->after.contrast}};
}

}  // namespace

Json settings_json(const SarSettings& settings) {
  Json json = grid_json(settings.grid);
  json.update(
      {{"z_m", settings.z_m},
       {"beam_limit_deg", settings.beam_limit_deg},
       {"range_window", settings.range_window},
       {"azimuth_window", settings.azimuth_window},
       {"crs", settings.crs},
       {"mask", settings.mask.string()},
       {"accuracy", accuracy_name(settings.accuracy)},
       {"pulses", settings.pulses ? Json{settings.pulses->first, settings.pulses->last.value_or(0)} : Json()},
       {"channel", settings.channel},
       {"phase_sign", settings.phase_sign ? Json(*settings.phase_sign) : Json()},
       {"dem", settings.dem.string()},
       {"geoid_offset_m", settings.geoid_offset_m},
       {"product", product_name(settings.product)},
       {"looks", {settings.looks.columns, settings.looks.rows}},
       {"autofocus", settings.autofocus},
       {"corrections", settings.corrections.string()},
       {"troposphere",
        settings.troposphere ? Json(name_of(*settings.troposphere, troposphere_names)) : Json()},
       {"gate", name_of(settings.gate, gate_names)},
       {"resolution_m", settings.resolution_m ? Json(*settings.resolution_m) : Json()},
       {"sub_apertures", settings.sub_apertures},
       {"method", method_name(settings.method)},
       {"geoid", settings.geoid},
       {"baseband", settings.baseband},
       {"normalise", settings.normalise},
       {"like", settings.like.string()}});
  return json;
}

std::string describe_skipped(const SkippedPulses& skipped) {
  return fmt::format("skipped {} bad vector{}, from vector {} on: {}", skipped.count,
                     skipped.count == 1 ? "" : "s", skipped.first_pulse, skipped.cause);
}

std::string report_text(const std::string& input, const SarReport& report) {
  const SarSeconds& seconds = report.seconds;
  return to_text(stamped(
      {{"command", "sar"},
       {"input", input},
       {"outputs", std::vector<std::string>(report.outputs.begin(), report.outputs.end())},
       {"settings", settings_json(report.settings)},
       {"assumptions", report.assumptions},
       {"warnings", report.warnings},
       {"accuracy_used", accuracy_name(report.accuracy_used)},
       {"method", method_name(report.method)},
       {"backend", report.backend},
       {"device", report.device},
       {"threads", report.threads},
       {"pulses", report.pulses},
       {"pulses_skipped", report.pulses_skipped},
       {"pixels_off_terrain", report.pixels_off_terrain},
       {"pixel_pulses", report.pixel_pulses},
       {"check",
        {{"ser_db", report.check.ser_db}, {"pixels", report.check.pixels}, {"pulses", report.check.pulses}}},
       {"baseband_turns", report.baseband_turns.empty() ? Json() : Json(report.baseband_turns)},
       {"autofocus", autofocus_json(report.autofocus)},
       {"seconds",
        {{"read", seconds.read},
         {"range_compression", seconds.range_compression},
         {"backprojection", seconds.backprojection},
         {"check", seconds.check},
         {"autofocus", seconds.autofocus},
         {"write", seconds.write},
         {"total", seconds.total}}}}));
}

io::Metadata image_metadata(const std::string& input, const SarReport& report,
                            const std::vector<std::string>& assumptions) {
  Json fields = stamped({{"input", std::filesystem::weakly_canonical(input).filename().string()},
                         {"accuracy_used", accuracy_name(report.accuracy_used)}});
  fields.update(settings_json(report.settings));
  fields["method"] = method_name(report.method);
  fields["assumptions"] = fmt::to_string(fmt::join(assumptions, " | "));
  std::vector<std::string> rows;
  for (const std::vector<double>& row : report.baseband_turns)
    rows.push_back(fmt::to_string(fmt::join(row, " ")));
  fields["baseband_turns"] = fmt::to_string(fmt::join(rows, "; "));
  if (report.autofocus) fields["autofocus_applied"] = report.autofocus->applied;
  return to_metadata(fields);
}

}  // namespace echoform
