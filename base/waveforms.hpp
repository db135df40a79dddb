#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <string_view>
#include <vector>

#include "echoform/lidar.hpp"

namespace echoform {

/// Which shot a waveform came from, in its file's own terms.
struct ShotId {
  std::int64_t pulse = 0;
  std::int32_t task = 0;
  std::int32_t pixel_x = 0;
  std::int32_t pixel_y = 0;
};

/// The channel of outgoing pulses that serve all the returning ones.
constexpr std::uint8_t every_channel = 255;

/// What a channel's records have in common, which one record alone measures poorly. Zeros mean that nothing
/// is known.
struct UsualLevels {
  float background = 0;  ///< At the records' quiet ends, for a record that its echo fills.
  float end_noise = 0;   ///< There too, with the background's spread from record to record.
  float variance = 0;    ///< Of a digitiser's sample within a record.
  float weight = 0;      ///< The samples that this variance is worth. They are few if the records differ.
  float colour = 0;      ///< The share of that variance that passes the matched filter.
  bool drifts = false;   ///< Whether the background changes within a record.
};

/// One lidar waveform. Sample k, which may be fractional, stands at origin + k step and at time
/// first_time_ns + k sample_ns.
struct Waveform {
  Vec3d origin;
  Vec3d step;
  double first_time_ns = 0;
  double gps_time_s = 0;
  std::int64_t first_sample = 0;  ///< Its place in the block's samples.
  std::int64_t serial = 0;        ///< Its number among all of a job's waveforms.
  ShotId shot;
  std::int32_t sample_count = 0;
  float sample_ns = 0;
  float pulse_fwhm_ns = 0;  ///< 0 where the file does not say.
  float passive = 0;        ///< To be added to every sample.
  float scan_angle_deg = 0;
  UsualLevels usual;
  std::int16_t shape = -1;   ///< Its pulse among the detector's tables, or -1 for a Gaussian.
  std::uint8_t channel = 0;  ///< Each has its own pulse shape.
  std::uint8_t flags =
      0;  ///< The byte of LAS 1.4: synthetic, key, withheld, overlap, channel, direction, edge.
  bool outgoing = false;  ///< It shows the pulse as it left, and has no ray.
  std::uint16_t source_id = 0;
  SampleUnit unit = SampleUnit::photons;
  /// If not 0, the format defines its own centroid: over so many first samples, less the very first.
  std::uint8_t surface_samples = 0;
};

struct WaveformBlock {
  std::vector<Waveform> waveforms;
  std::vector<float> samples;  ///< It may be longer than the waveforms need.

  [[nodiscard]] std::int64_t used_samples() const {
    return waveforms.empty() ? 0 : waveforms.back().first_sample + waveforms.back().sample_count;
  }
};

enum class FitStatus : std::uint8_t {
  fitted = 0,
  not_fitted = 1,     ///< The detector chosen fits nothing.
  not_converged = 2,  ///< The best values found are given.
  truncated = 3,      ///< Part of the return lies beyond the waveform's end.
  clipped = 4,        ///< The digitiser cut off its top, which the fit has restored.
};

constexpr std::array<std::string_view, 5> fit_status_names{"fitted", "not_fitted", "not_converged",
                                                           "truncated", "clipped"};

/// One return, placed in space.
struct LidarPoint {
  Vec3d position;
  double gps_time_s = 0;
  double time_ns = 0;  ///< As the waveform counts it.
  ShotId shot;
  float amplitude = 0;  ///< The peak above the background, per sample.
  float width_ns = 0;   ///< Full width at half maximum.
  float energy = 0;     ///< The sum over samples.
  float intensity = 0;  ///< The energy for photons, the amplitude for a digitiser.
  float scan_angle_deg = 0;
  std::uint16_t source_id = 0;
  std::uint8_t return_number = 1;  ///< From 1, the nearest.
  std::uint8_t return_count = 1;
  std::uint8_t flags = 0;
  FitStatus status = FitStatus::fitted;
  std::uint8_t classification = 0;  ///< As in LAS: 40 is the sea floor, and 41 the water's surface.
  bool cut = false;                 ///< Its waveform had more returns than can be numbered.
};

/// The shares of a waveform's energy, 0 to 100%, for which a canopy's heights are given.
constexpr int canopy_shares = 101;

/// Where a waveform's energy lies, in samples. All are NaN if it has no return.
struct EnergyProfile {
  float ground;  ///< The last return.
  /// Entry k is the place behind which k% of the energy lies. So the last is the top of the canopy.
  std::array<float, canopy_shares> places;
};

/// What a lidar job gives: returns, or for the canopy product each waveform's ground with the heights above
/// it.
struct LidarRows {
  std::vector<LidarPoint> points;
  /// Empty, or rh0 to rh100 for each point. They are NaN for a waveform with no return, which is placed at
  /// its end.
  std::vector<std::array<float, canopy_shares>> canopies;

  [[nodiscard]] double top_height(std::size_t row) const {
    return points[row].position.z + canopies[row].back();
  }
  [[nodiscard]] double ground_height(std::size_t row) const {
    return std::isnan(canopies[row].back()) ? NAN : points[row].position.z;
  }

  /// `keeps` gets each row's number, in order.
  template <class Keeps>
  void keep_if(const Keeps& keeps) {
    std::size_t kept = 0;
    for (std::size_t row = 0; row < points.size(); ++row) {
      if (!keeps(row)) continue;
      if (!canopies.empty()) canopies[kept] = canopies[row];
      points[kept++] = points[row];
    }
    points.resize(kept);
    if (!canopies.empty()) canopies.resize(kept);
  }
};

}  // namespace echoform
