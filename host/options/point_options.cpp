#include <fmt/format.h>

#include "host/common/option_values.hpp"
#include "host/lidar/settings.hpp"
#include "host/options/tables.hpp"
#include "host/points/point_output.hpp"
#include "host/sonar/report.hpp"
#include "io/common/text.hpp"

namespace echoform {
namespace {

template <class Choice>
Option choice_option(const char* name, const std::vector<std::string_view>& names, const char* help,
                     Choice& value) {
  return {name, fmt::to_string(fmt::join(names, "|")), help,
          [&](const std::string& text) { value = static_cast<Choice>(parse_choice(text, names)); }};
}

template <class Number>
Option number_option(const char* name, const char* value_name, const char* help, Number& value) {
  return {name, value_name, help, [&](const std::string& text) { value = io::parse_number(text); }};
}

}  // namespace

void add_surface_options(std::vector<Option>& options, SurfaceOptions& values) {
  options.push_back({"--region", "X0,Y0,X1,Y1", "Surface: centres of the corner cells",
                     [&](const std::string& text) { values.region = parse_region(text); }});
  options.push_back({"--spacing", "M", "Surface: the size of a cell (default: from the points)",
                     [&](const std::string& text) { values.spacing = io::parse_number(text); }});
  options.push_back(
      {"--height", "max|min|mean",
       fmt::format("Surface: a cell's height (default: {})", name_of(values.height, cell_height_names)),
       [&](const std::string& text) {
         values.height = static_cast<CellHeight>(parse_choice(text, cell_height_names));
       }});
}

std::vector<Option> lidar_options(LidarOptions& lidar) {
  DetectorOptions& detection = lidar.detection;
  DirsigOptions& dirsig = lidar.dirsig;
  using Text = const std::string&;
  std::vector<Option> options{
      {"--crs", "EPSG:N|local", "Output coordinates (default: the input's, or its UTM zone)",
       [&](Text t) { lidar.crs = t; }},
      choice_option("--product", lidar_product_names,
                    "The returns, or each waveform's ground and canopy heights as a .csv", lidar.product),
      choice_option("--detector", detector_names, "How returns are timed (default: gaussian)",
                    detection.detector),
      choice_option("--returns", return_choice_names, "Which of a waveform's returns to keep",
                    detection.returns),
      number_option("--false-alarm-rate", "P", "False returns per waveform (default: 1e-5)",
                    detection.false_alarm_rate),
      number_option("--threshold", "A", "In its place: the least amplitude above the background",
                    detection.threshold),
      {"--pulse-shape", "auto|gaussian|FILE.csv", "What is fitted (default: the instrument's own pulse)",
       [&](Text t) { lidar.pulse_shape = t; }},
      {"--reverse-rays", "", "LAS: turn round rays that point up",
       [&](Text /*text*/) { lidar.reverse_rays = true; }},
      number_option("--pulse-width", "NS", "Fit a Gaussian of this FWHM", lidar.pulse_fwhm_ns),
      number_option("--ringing", "SHARE", "Digitisers: drop returns below this share of one just before",
                    detection.ringing),
      number_option("--fraction", "SHARE", "cfd: the share of the peak to time (default: 0.5)",
                    detection.constant_fraction),
      number_option("--efficiency", "P", "geiger: the chance that a photon triggers (default: 0.35)",
                    detection.geiger.efficiency),
      number_option("--dark-rate", "HZ", "geiger: dark counts (default: 10000)",
                    detection.geiger.dark_rate_hz),
      number_option("--dead-time", "NS", "geiger: blind time after an event (default: 50)",
                    detection.geiger.dead_time_ns),
      {"--seed", "N", "geiger: the random seed (default: 1)",
       [&](Text t) { detection.geiger.seed = parse_integer(t); }},
      choice_option("--sample-timing", sample_timing_names,
                    "DIRSIG: where in its bin a sample lies (default: by the file's writer)",
                    dirsig.sample_timing),
      choice_option("--pulse-duration", pulse_duration_names,
                    "DIRSIG: what the header's duration is (default: by the file's writer)",
                    dirsig.pulse_duration),
      number_option("--refractive-index", "N",
                    "DIRSIG: of the path (default: 1.0003 if DIRSIG wrote the file, else 1)",
                    dirsig.refractive_index),
      choice_option("--lens-distortion", lens_model_names,
                    "DIRSIG: apply k1 and k2, with the radius in this unit", dirsig.lens),
      {"--trajectory", "FILE.csv", "EAARL: lon, lat, alt, sod, roll, pitch and heading",
       [&](Text t) { lidar.eaarl.trajectory = t; }},
      {"--calibration", "FILE.json", "EAARL: the system's type, offsets and biases",
       [&](Text t) { lidar.eaarl.calibration = t; }},
      number_option("--clock-offset", "S",
                    "EAARL: added to the trajectory's times (default: the leap seconds)",
                    lidar.eaarl.clock_offset_s),
      {"--water", "", "Find the water's surface and the bottom, and correct for refraction",
       [&](Text /*text*/) { detection.water_index = detection.water_index.value_or(1.333); }},
      number_option("--water-index", "N", "The same, for water of this refractive index (default: 1.333)",
                    detection.water_index),
      number_option("--sample-interval", "NS",
                    "ENVI cube: the time between bands (default: the header's, or 1)", lidar.cube.sample_ns),
      {"--sample-unit", "photons|counts",
       "ENVI cube: what the values are (default: photons, if they are floats)",
       [&](Text t) { lidar.cube.unit = static_cast<SampleUnit>(parse_choice(t, sample_unit_names)); }},
      {"--mask", "RASTER", "Keep only the pixels, or with map info the places, of this ENVI mask",
       [&](Text t) { lidar.mask = t; }},
      {"--keep-going", "", "Skip damaged pulses, and say how many were lost",
       [&](Text /*text*/) { lidar.keep_going = true; }},
  };
  add_surface_options(options, lidar.surface);
  return options;
}

std::vector<Option> sonar_options(SonarOptions& sonar) {
  using Text = const std::string&;
  std::vector<Option> options{
      {"--product", "NAME", "soundings, bathymetry (the default for a grid) or sidescan",
       [&](Text t) { sonar.product = static_cast<SonarProduct>(parse_choice(t, sonar_product_names)); }},
      {"--crs", "EPSG:N", "Output coordinates (default: the first ping's UTM zone)",
       [&](Text t) { sonar.crs = t; }},
      {"--keep-going", "", "Keep the pings before any damage, and say how many were lost",
       [&](Text /*text*/) { sonar.keep_going = true; }},
  };
  add_surface_options(options, sonar.surface);
  return options;
}

}  // namespace echoform
