#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "echoform/error.hpp"
#include "echoform/geometry.hpp"
#include "echoform/run.hpp"

namespace echoform {

enum class Detector { gaussian, peak, centroid, constant_fraction, geiger };
enum class ReturnChoice { all, first, last };

enum class LidarProduct {
  points,  ///< The returns.
  canopy,  ///< For each waveform: its ground, its top, and the heights rh0 to rh100 of its energy's shares.
};

struct GeigerOptions {
  double efficiency = 0.35;
  double dark_rate_hz = 10e3;
  double dead_time_ns = 50;
  std::uint64_t seed = 1;
};

struct DetectorOptions {
  Detector detector = Detector::gaussian;
  ReturnChoice returns = ReturnChoice::all;
  double false_alarm_rate = 1e-5;   ///< False returns per waveform.
  std::optional<double> threshold;  ///< In its place: the least amplitude above the background.
  double constant_fraction = 0.5;
  /// A digitiser rings after a strong return. Closely following returns below this share of it are dropped.
  /// Unset: 0.1 for LAS and PulseWaves where the pulse's own shape is not fitted, and else 0.
  std::optional<double> ringing;
  /// Keep only the surface and the bottom, and correct the bottom for water of this refractive index.
  std::optional<double> water_index;
  GeigerOptions geiger;
};

/// When a DIRSIG sample was taken, which the format leaves open. For sample k of N:
enum class SampleTiming {
  centre,     ///< (k + 1/2) gate / N
  start,      ///< k gate / N
  inclusive,  ///< k gate / (N - 1)
  by_writer,  ///< `inclusive` if the file names a release of DIRSIG, and else `centre`.
};

/// What the duration in a DIRSIG header is.
enum class PulseDuration {
  automatic,  ///< FWHM, unless the returns show that it is sigma.
  fwhm,
  sigma,
  two_sigma,
  by_writer,  ///< `two_sigma` if the file names a release of DIRSIG, and else `automatic`.
};

/// Stands for 1.0003 if the file names a release of DIRSIG, and else for 1. It is the next number after 1, so
/// that it counts as 1 in a caller's arithmetic, yet differs from a 1 that the caller sets.
inline constexpr double refractive_index_by_writer = 1 + std::numeric_limits<double>::epsilon();

enum class LensModel { ignore, focal_lengths, millimetres };

struct DirsigOptions {
  SampleTiming sample_timing = SampleTiming::by_writer;
  PulseDuration pulse_duration = PulseDuration::by_writer;
  double refractive_index = refractive_index_by_writer;
  LensModel lens = LensModel::ignore;  ///< The unit of radius in 1 + k1 r^2 + k2 r^4.
};

/// Either path overrides a flight.json's.
struct EaarlOptions {
  std::filesystem::path trajectory;
  std::filesystem::path calibration;
  std::optional<double> clock_offset_s;  ///< Added to the trajectory's times. Unset: the leap seconds.
};

/// What a waveform's samples are, and so how they are noisy.
enum class SampleUnit : std::uint8_t {
  photons,  ///< Counts, or expected counts, with Poisson statistics.
  counts,   ///< A digitiser's steps, with noise that does not depend on the signal.
};

/// For an ENVI cube whose header does not say.
struct CubeOptions {
  std::optional<double> sample_ns;
  std::optional<SampleUnit> unit;
};

enum class CellHeight { highest, lowest, mean };

/// For output as a raster.
struct SurfaceOptions {
  std::optional<Region> region;
  std::optional<double> spacing;  ///< In output units.
  CellHeight height = CellHeight::highest;
};

struct LidarOptions {
  DetectorOptions detection;
  std::optional<double> pulse_fwhm_ns;  ///< In place of the file's, or of measuring it.
  DirsigOptions dirsig;
  EaarlOptions eaarl;
  CubeOptions cube;
  SurfaceOptions surface;
  std::filesystem::path mask;  ///< A raster. Pixels that hold its ignore value, or else 0, are left out.
  std::string crs;             ///< "local" or "EPSG:N". Empty: the input's own, or its UTM zone.
  bool keep_going = false;     ///< Skip damaged pulses.
  RunOptions run;
  /// "auto" (the instrument's own), "gaussian", or a CSV file with the columns time_ns and amplitude.
  std::string pulse_shape = "auto";
  bool reverse_rays = false;  ///< LAS: dx, dy and dz have the opposite sign to the standard's.
  LidarProduct product = LidarProduct::points;
};

/// The shape that was fitted to one channel's returns.
struct LidarPulseShape {
  int channel = 0;
  std::string source;  ///< "gaussian", "outgoing", "learned" or "file".
  double fwhm_ns = 0;
};

struct LidarSeconds {
  double read = 0;  ///< These three run side by side: each is the mean over the threads.
  double detection = 0;
  double projection = 0;
  double write = 0;
  double total = 0;
};

struct LidarReport {
  std::string crs;
  double pulse_fwhm_ns = 0;  ///< Of the first waveform.
  std::optional<Grid> grid;  ///< For a surface.
  std::string backend;
  std::string device;
  int threads = 0;
  std::int64_t waveforms = 0;
  std::int64_t points = 0;
  std::int64_t lost_pulses = 0;
  LidarSeconds seconds;
  std::vector<std::string> assumptions;
  std::vector<std::string> warnings;
  std::vector<std::string> damage;             ///< What keep_going passed over.
  std::vector<std::filesystem::path> outputs;  ///< The main one first, the picture second.
  std::vector<std::filesystem::path> files_read;
  std::vector<LidarPulseShape> pulse_shapes;  ///< Of the first input.
  DirsigOptions dirsig;            ///< As applied to the first input, with nothing left to its writer.
  std::int64_t cut_waveforms = 0;  ///< That had more than 15 returns. The first and the last are always kept.
};

/// Finds the returns in all `inputs`, and writes `output` (.las, .csv, .tif or .img) with a .png beside it.
/// The canopy product is a .csv. They appear whole or not at all. An empty `output` is named after the first
/// input, in the working folder.
LidarReport process_lidar(const std::vector<std::filesystem::path>& inputs,
                          const std::filesystem::path& output, const LidarOptions& options = {});

}  // namespace echoform
