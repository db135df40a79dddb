#include "host/lidar/settings.hpp"

#include "echoform/error.hpp"
#include "host/common/option_values.hpp"
#include "host/lidar/instrument.hpp"
#include "host/points/point_output.hpp"
#include "io/common/text.hpp"
#include "io/raster/crs.hpp"

namespace echoform {

void check_options(const LidarOptions& options) {
  const DetectorOptions& detection = options.detection;
  require_within(detection.false_alarm_rate, 1e-30, 1, "--false-alarm-rate");
  require_within(detection.threshold, 1e-12, 1e15, "--threshold");
  require_within(detection.constant_fraction, 0.05, 0.95, "--fraction");
  require_within(detection.ringing, 0, 1, "--ringing");
  require_within(detection.geiger.efficiency, 0, 1, "--efficiency");
  require_within(detection.geiger.dark_rate_hz, 0, 1e12, "--dark-rate");
  require_within(detection.geiger.dead_time_ns, 0, 1e12, "--dead-time");
  require_within(options.pulse_fwhm_ns, 1e-6, 1e9, "--pulse-width");
  require_within(options.dirsig.refractive_index, 1, 10, "--refractive-index");
  require_within(detection.water_index, 1.001, 2, "--water-index");
  require_within(options.eaarl.clock_offset_s, -1e9, 1e9, "--clock-offset");
  require_within(options.cube.sample_ns, 1e-6, 1e9, "--sample-interval");
  if (detection.water_index && detection.detector == Detector::geiger)
    throw UsageError("--water cannot go with --detector geiger");
  if (options.pulse_shape.empty()) throw UsageError("--pulse-shape must be auto, gaussian or a CSV file");
  if (options.pulse_fwhm_ns && is_shape_file(options.pulse_shape))
    throw UsageError("--pulse-width is for a Gaussian: the file of --pulse-shape has its own");
  if (!options.crs.empty() && io::Crs::parse(options.crs).name == io::range_crs)
    throw UsageError("--crs range is only for radar");
  if (options.product == LidarProduct::canopy &&
      (detection.detector == Detector::geiger || detection.water_index ||
       detection.returns != ReturnChoice::all)) {
    throw UsageError(
        "--product canopy takes each whole waveform, so it cannot go with --returns, --water or --detector "
        "geiger");
  }
}

void check_output(const LidarOptions& options, const std::filesystem::path& output) {
  const bool canopy = options.product == LidarProduct::canopy;
  if (canopy && !output.empty() && io::lower_case(output.extension().string()) != ".csv")
    throw UsageError(output.string() + ": --product canopy is a table, so the output must end in .csv");
  check_surface_options(options.surface, output.empty() ? PointFormat::las : point_format_for(output));
}

}  // namespace echoform
