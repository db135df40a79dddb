#include "host/lidar/report.hpp"

#include "host/common/json.hpp"
#include "host/common/option_values.hpp"
#include "host/common/stored_settings.hpp"
#include "host/lidar/settings.hpp"
#include "host/points/point_output.hpp"

namespace echoform {
namespace {

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

}  // namespace

Json shapes_json(const std::vector<LidarPulseShape>& shapes) {
  Json list = Json::array();
  for (const LidarPulseShape& shape : shapes)
    list.push_back({{"channel", shape.channel}, {"source", shape.source}, {"fwhm_ns", shape.fwhm_ns}});
  return list;
}

Json settings_json(const LidarOptions& options, const LidarReport& report) {
  const DetectorOptions& detection = options.detection;
  Json settings{
      {"product", name_of(options.product, lidar_product_names)},
      {"detector", name_of(detection.detector, detector_names)},
      {"returns", name_of(detection.returns, return_choice_names)},
      {"false_alarm_rate", detection.false_alarm_rate},
      {"threshold", or_null(detection.threshold)},
      {"fraction", detection.constant_fraction},
      {"ringing", or_null(detection.ringing)},
      {"water_index", or_null(detection.water_index)},
      {"efficiency", detection.geiger.efficiency},
      {"dark_rate_hz", detection.geiger.dark_rate_hz},
      {"dead_time_ns", detection.geiger.dead_time_ns},
      {"seed", detection.geiger.seed},
      {"pulse_fwhm_ns", report.pulse_fwhm_ns},
      {"pulse_shape", options.pulse_shape},
      {"reverse_rays", options.reverse_rays},
      {"sample_timing", name_of(report.dirsig.sample_timing, sample_timing_names)},
      {"pulse_duration", name_of(report.dirsig.pulse_duration, pulse_duration_names)},
      {"refractive_index", report.dirsig.refractive_index},
      {"lens_distortion", name_of(options.dirsig.lens, lens_model_names)},
      {"trajectory", options.eaarl.trajectory.string()},
      {"calibration", options.eaarl.calibration.string()},
      {"clock_offset_s", or_null(options.eaarl.clock_offset_s)},
      {"sample_interval_ns", or_null(options.cube.sample_ns)},
      {"sample_unit", options.cube.unit ? Json(name_of(*options.cube.unit, sample_unit_names)) : Json()},
      {"mask", options.mask.string()},
      {"crs", report.crs},
      {"keep_going", options.keep_going}};
  if (report.grid) {
    settings.update(grid_json(*report.grid));
    settings["height"] = name_of(options.surface.height, cell_height_names);
  }
  return settings;
}

std::string report_text(const std::vector<std::filesystem::path>& inputs, const LidarOptions& options,
                        const LidarReport& report) {
  const LidarSeconds& seconds = report.seconds;
  return to_text(stamped({{"command", "lidar"},
                          {"inputs", std::vector<std::string>(inputs.begin(), inputs.end())},
                          {"outputs", std::vector<std::string>(report.outputs.begin(), report.outputs.end())},
                          {"settings", settings_json(options, report)},
                          {"assumptions", report.assumptions},
                          {"warnings", report.warnings},
                          {"damage", report.damage},
                          {"pulse_shapes", shapes_json(report.pulse_shapes)},
                          {"backend", report.backend},
                          {"device", report.device},
                          {"threads", report.threads},
                          {"waveforms", report.waveforms},
                          {"points", report.points},
                          {"cut_waveforms", report.cut_waveforms},
                          {"lost_pulses", report.lost_pulses},
                          {"seconds",
                           {{"read", seconds.read},
                            {"detection", seconds.detection},
                            {"projection", seconds.projection},
                            {"write", seconds.write},
                            {"total", seconds.total}}}}));
}

}  // namespace echoform
