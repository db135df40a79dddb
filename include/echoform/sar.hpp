#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "echoform/error.hpp"
#include "echoform/geometry.hpp"
#include "echoform/pulses.hpp"
#include "echoform/run.hpp"

namespace echoform {

/// The signal-to-error ratio against the exact sum: at least 50 dB, at least 80 dB, or that sum itself.
enum class Accuracy { standard, high, reference };

/// How the sum is done: pulse by pulse for every pixel, or through a tree of tiles that merges the pulses on
/// the way. `automatic` takes the one that should be faster.
enum class Method { automatic, direct, factorised };

/// What the image file holds: complex pixels, their magnitude, or their power in decibels.
enum class SarProduct { complex, amplitude, db };

/// Where a CPHD vector counts: between its TOA1 and TOA2, or wherever its samples reach.
enum class Gate { file, none };

/// For SarOptions::sub_apertures: as many as fit side by side.
constexpr int all_sub_apertures = 0;

/// Counted from 0. Both ends are included.
struct PulseRange {
  std::int64_t first = 0;
  std::optional<std::int64_t> last;  ///< Unset: the capture's last.
};

/// Whatever is left unset comes from the capture.
struct SarOptions {
  std::optional<Region> region;
  std::optional<RasterSize> size;
  std::optional<double> spacing_m;
  std::optional<double> z_m;
  std::optional<double> beam_limit_deg;  ///< Half angle from +y. 180 is no limit.
  std::string range_window;              ///< As on the command line: "hann", "taylor:4:35" ...
  std::string azimuth_window;
  std::string crs;  ///< "local", "EPSG:N", or "range": a level plane whose rows run away from the radar.
  Accuracy accuracy = Accuracy::standard;
  std::filesystem::path mask;  ///< A raster. Pixels where it holds its ignore value, or else 0, become zero.
  RunOptions run;
  std::optional<PulseRange> pulses;
  std::string channel;            ///< CPHD: an identifier or an index. Read when the file is opened.
  std::optional<int> phase_sign;  ///< CPHD: +1 or -1, in place of the file's SGN. Read when it is opened.
  /// A raster of heights, in place of z_m: above the WGS 84 ellipsoid, or for a capture with no place on
  /// Earth its z.
  std::filesystem::path dem;
  double geoid_offset_m = 0;  ///< Added to the heights in `dem`.
  /// For files only. Unset: complex, or with looks amplitude.
  std::optional<SarProduct> product;
  RasterSize looks{1, 1};  ///< For files only: power is averaged over so many pixels.
  bool autofocus = false;
  std::filesystem::path corrections;       ///< A CSV file from save_corrections, to apply.
  std::filesystem::path save_corrections;  ///< For files only: where to write what autofocus applied.
  Troposphere troposphere = Troposphere::automatic;  ///< CPHD. Read when the file is opened.
  Gate gate = Gate::file;                            ///< CPHD. Read when the file is opened.
  /// A point's half-power width on the ground, with the windows in use. Only the part of the band and of the
  /// aperture that gives it is formed.
  std::optional<double> resolution_m;
  int sub_apertures = 1;  ///< For files only: the power of so many images at that resolution is averaged.
  Method method = Method::automatic;
  std::string geoid;       ///< "egm96" or a raster of the geoid's heights, which are added to those in `dem`.
  bool baseband = false;   ///< Moves the spectrum to zero. A SICD is always there.
  bool normalise = false;  ///< Scales the image so that a point's peak is its amplitude.
  std::optional<double> y_spacing_m;  ///< Between rows. With it, spacing_m is that between columns.
  /// A raster whose CRS and grid the image takes, in place of region, size and spacing_m.
  std::filesystem::path like;
};

struct SarSettings {
  Grid grid;
  double z_m = 0;
  double beam_limit_deg = 180;
  std::string range_window;
  std::string azimuth_window;
  std::string crs;
  Accuracy accuracy = Accuracy::standard;
  std::filesystem::path mask;
  std::optional<PulseRange> pulses;
  std::string channel;
  std::optional<int> phase_sign;
  std::filesystem::path dem;
  double geoid_offset_m = 0;
  SarProduct product = SarProduct::complex;
  RasterSize looks{1, 1};
  bool autofocus = false;
  std::filesystem::path corrections;
  std::optional<Troposphere> troposphere;  ///< What was done, and so never `automatic`.
  Gate gate = Gate::file;
  std::optional<double> resolution_m;
  int sub_apertures = 1;
  Method method = Method::automatic;  ///< As asked.
  std::string geoid;
  bool baseband = false;
  bool normalise = false;
  std::filesystem::path like;
};

/// The comparison of some pixels of the finished image with the float64 sum over all pulses.
struct SarCheck {
  double ser_db = 0;  ///< 300 where the two are equal.
  std::int64_t pixels = 0;
  std::int64_t pulses = 0;
};

struct SarSeconds {
  double read = 0;
  double range_compression = 0;
  double backprojection = 0;
  double check = 0;
  double write = 0;
  double total = 0;
  double autofocus = 0;  ///< The estimate, and every image after the first.
};

/// Of the pixels' powers p, over the whole image.
struct Sharpness {
  double entropy = 0;   ///< -sum q ln q, where q = p / sum p. Lower is sharper.
  double contrast = 0;  ///< The standard deviation of p over its mean.
};

struct SarAutofocus {
  bool applied = false;  ///< If not, the image is the original, and `after` equals `before`.
  Sharpness before;
  Sharpness after;
};

struct SarReport {
  SarSettings settings;
  /// Above settings.accuracy where the scene was too dark for that method to keep its promise.
  Accuracy accuracy_used = Accuracy::standard;
  std::string backend;  ///< "cpu" or "cuda".
  std::string device;
  int threads = 0;
  std::int64_t pulses = 0;
  std::int64_t pixel_pulses = 0;  ///< Pixels times pulses, whether or not each pulse sees each pixel.
  SarCheck check;
  SarSeconds seconds;
  std::vector<std::string> assumptions;
  std::vector<std::string> warnings;
  std::vector<std::filesystem::path> outputs;  ///< The image first, the picture second.
  std::int64_t pulses_skipped = 0;             ///< Bad ones, among `pulses`.
  std::int64_t pixels_off_terrain = 0;  ///< Formed at settings.z_m, as the terrain has no height for them.
  std::optional<SarAutofocus> autofocus;

  std::vector<std::filesystem::path> files_read;
  Method method = Method::direct;  ///< The one that formed the image, and so never `automatic`.
  /// With baseband: pixel (column c, row r) was multiplied by exp(-2 pi i sum [i][j] u^i v^j), where u and v
  /// are c and r less half of the grid's columns and rows, rounded down.
  std::vector<std::vector<double>> baseband_turns;
};

struct SarImage {
  std::vector<std::complex<float>> pixels;  ///< Row by row, on report.settings.grid.
  SarReport report;
};

/// Opens a radar capture of any known format, told by its content.
std::unique_ptr<PulseSource> open_radar(const std::filesystem::path& input);

/// The same, with the channel, phase sign, troposphere and gate that the options give.
std::unique_ptr<PulseSource> open_radar(const std::filesystem::path& input, const SarOptions& options);

/// Forms an image in memory.
SarImage form_sar_image(PulseSource& source, const SarOptions& options = {});

/// Forms `input` into `output` (.tif, .img, or a SICD as .nitf) and a .png beside it. They appear whole or
/// not at all.
SarReport process_sar(const std::filesystem::path& input, const std::filesystem::path& output,
                      const SarOptions& options = {});

}  // namespace echoform
