// The lidar detector's settings, limits and working memory. The detector itself is in detector/.
#pragma once

#include <cmath>
#include <cstdint>

#include "base/constants.hpp"
#include "base/host_device.hpp"
#include "base/waveforms.hpp"
#include "echoform/lidar.hpp"
#include "kernels/lidar/pulse_table.hpp"

namespace echoform {

constexpr int max_returns = 15;    // as many as LAS can number
constexpr int max_components = 6;  // fitted together
constexpr int max_fit_samples = 1024;
constexpr int max_filter_reach = 128;
constexpr int end_samples = 6;  // at a record's start, which come before its first echo
constexpr float fwhm_per_sigma = 2.35482F;

struct DetectorSettings {
  Detector detector;
  ReturnChoice returns;
  float log_false_alarm_rate;
  float threshold;  // 0 for none
  float constant_fraction;
  float ringing;
  bool separate_overlaps;
  GeigerOptions geiger;
  float water_index;                   // 0 on land
  const PulseTable* tables = nullptr;  // that Waveform::shape counts in
  std::int32_t table_count = 0;

  static DetectorSettings from(const DetectorOptions& options) {
    return {options.detector,
            options.returns,
            static_cast<float>(std::log(options.false_alarm_rate)),
            static_cast<float>(options.threshold.value_or(0)),
            static_cast<float>(options.constant_fraction),
            static_cast<float>(options.ringing.value_or(0)),
            true,
            options.geiger,
            static_cast<float>(options.water_index.value_or(0))};
  }
};

/// A return within its waveform, in samples.
struct Echo {
  float centre;
  float amplitude;
  float sigma;
  FitStatus status;
  bool cut = false;  // in the first, if some of its waveform's returns were left out
  float area = 0;    // its sum over its amplitude and sigma; 0 for a Gaussian's
};

/// One team's working memory. Each array has room for a whole vector beyond its end.
struct DetectorScratch {
  static constexpr int slack = 32;
  static constexpr int margin = max_filter_reach + slack;
  static constexpr int column_floats = max_fit_samples + slack;

  // A fit's Jacobian, and then these.
  enum Column { weighted_residuals = 3 * max_components, floor, doubt, scores, column_count };

  float* taps;
  float* columns;
  float* residuals;  // with a margin on each side, like those that follow
  float* excess;     // the residuals, filtered
  float* samples;
  float* filtered;
  float* baseline;  // a background that drifts

  [[nodiscard]] ECHOFORM_HD float* column(int number) const {
    return columns + std::int64_t{number} * column_floats;
  }

  ECHOFORM_HD static std::int64_t line_floats(int samples) { return round_up(samples, slack) + 2 * margin; }

  ECHOFORM_HD static std::int64_t floats_for(int longest_waveform) {
    return margin + column_count * column_floats + 2 * line_floats(max_fit_samples) +
           3 * line_floats(longest_waveform);
  }

  ECHOFORM_HD static DetectorScratch within(float* memory, int longest_waveform) {
    float* columns = memory + margin;
    float* residuals = columns + std::int64_t{column_count} * column_floats + margin;
    float* excess = residuals + line_floats(max_fit_samples);
    float* samples = excess + line_floats(max_fit_samples);
    const std::int64_t line = line_floats(longest_waveform);
    return {memory, columns, residuals, excess, samples, samples + line, samples + 2 * line};
  }
};

/// A photon counter sums over each sample, which adds 1/12 to a pulse's variance.
ECHOFORM_HD float sampling_variance(const Waveform& waveform) {
  return waveform.unit == SampleUnit::photons ? 1.0F / 12 : 0.0F;
}

/// The pulse's sigma in samples, as they show it, within what the detector can filter.
ECHOFORM_HD float pulse_sigma(const Waveform& waveform) {
  const float sigma = waveform.pulse_fwhm_ns / (fwhm_per_sigma * waveform.sample_ns);
  return fminf(fmaxf(sqrtf(sigma * sigma + sampling_variance(waveform)), 0.4F), max_fit_samples / 8.0F);
}

/// A step along a ray after it has passed through a level surface into water, by Snell's law.
ECHOFORM_HD Vec3d refracted(Vec3d step, double water_index) {
  const double ratio = air_refractive_index / water_index;  // of speeds, and of sines
  const double level_squared = step.x * step.x + step.y * step.y;
  const double down = std::sqrt(dot(step, step) - ratio * ratio * level_squared);
  return ratio * Vec3d{ratio * step.x, ratio * step.y, step.z < 0 ? -down : down};
}

/// Places echo `index` of `count` on its waveform's ray.
ECHOFORM_HD LidarPoint place_echo(const Waveform& waveform, const Echo* echoes, int index, int count,
                                  float water_index) {
  const Echo& echo = echoes[index];
  LidarPoint point;
  point.position = waveform.origin + static_cast<double>(echo.centre) * waveform.step;
  if (water_index > 0 && count == 2) {
    const double surface = echoes[0].centre;
    point.position = waveform.origin + surface * waveform.step +
                     (echo.centre - surface) * refracted(waveform.step, water_index);
    point.classification = index == 0 ? 41 : 40;
  }
  point.gps_time_s = waveform.gps_time_s;
  point.time_ns = waveform.first_time_ns + static_cast<double>(echo.centre) * waveform.sample_ns;
  point.shot = waveform.shot;
  point.amplitude = echo.amplitude;
  point.width_ns = fwhm_per_sigma * waveform.sample_ns *
                   sqrtf(fmaxf(0, echo.sigma * echo.sigma - sampling_variance(waveform)));
  // A Geiger-mode event has no width, and counts as one photon.
  point.energy = echo.sigma > 0 ? (echo.area > 0 ? echo.area : 2.5066283F) * echo.amplitude * echo.sigma
                                : echo.amplitude;
  point.intensity = waveform.unit == SampleUnit::photons ? point.energy : point.amplitude;
  point.scan_angle_deg = waveform.scan_angle_deg;
  point.source_id = waveform.source_id;
  point.flags = waveform.flags;
  point.return_number = static_cast<std::uint8_t>(index + 1);
  point.return_count = static_cast<std::uint8_t>(count);
  point.status = echo.status;
  point.cut = echoes[0].cut;
  return point;
}

/// The echoes to keep, of `count`.
struct EchoRange {
  int first, end;
};

ECHOFORM_HD EchoRange chosen_echoes(ReturnChoice choice, int count) {
  if (count == 0 || choice == ReturnChoice::all) return {0, count};
  return choice == ReturnChoice::first ? EchoRange{0, 1} : EchoRange{count - 1, count};
}

}  // namespace echoform
