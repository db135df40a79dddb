// Results in memory, which can be saved later just as the commands save them.
#pragma once

#include <complex>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "echoform/arrays.hpp"
#include "echoform/sonar.hpp"

namespace echoform {

class FormedImage {
 public:
  /// Unlike form_sar_image(), it takes products, looks and sub-apertures. It keeps the source, but reads no
  /// more of it.
  FormedImage(std::shared_ptr<PulseSource> source, const SarOptions& options = {});

  /// Of the product, after any looks.
  [[nodiscard]] Grid grid() const;

  /// Row by row. Empty unless the product is complex. Changes to them are saved.
  [[nodiscard]] std::span<std::complex<float>> pixels() const;

  /// Row by row. Empty unless the product is amplitude or decibels.
  [[nodiscard]] std::span<const float> levels() const;

  [[nodiscard]] const SarReport& report() const;

  /// As --report writes it.
  [[nodiscard]] std::string report_json() const;

  /// As .tif or .img, or if it was formed in the CRS "range" as .nitf. Returns the files, its picture second.
  /// It heeds the options' overwrite and progress.
  std::vector<std::filesystem::path> save(const std::filesystem::path& output,
                                          const RunOptions& options = {}) const;

  /// What autofocus applied, for SarOptions::corrections.
  void save_corrections(const std::filesystem::path& output, const RunOptions& options = {}) const;

 private:
  struct Held;
  std::shared_ptr<Held> held_;
};

/// One of a CSV file's. Where it has `words`, its values are places among those.
struct PointColumn {
  std::string name;
  std::variant<std::vector<double>, std::vector<float>, std::vector<std::int64_t>> values;
  std::vector<std::string> words;
};

struct SurfaceBand {
  std::string name;
  std::vector<float> values;  ///< Row by row, with NaN for no data.
};

struct GriddedPoints {
  Grid grid;
  std::string crs;
  std::vector<SurfaceBand> bands;
  std::string report_json;
};

/// A lidar's returns or a sonar's samples. The lidar's canopy product has a row for each waveform, and can be
/// saved only as .csv.
class PointCloud {
 public:
  struct Held;
  explicit PointCloud(std::shared_ptr<const Held> held) : held_(std::move(held)) {}

  [[nodiscard]] std::vector<PointColumn> columns() const;

  /// Of the columns: "local", "EPSG:N", or for a system with no code its WKT.
  [[nodiscard]] std::string crs() const;

  /// As --report writes it.
  [[nodiscard]] const std::string& report_json() const;

  /// Those of the options that it was made with, to start from.
  [[nodiscard]] const SurfaceOptions& surface_options() const;

  /// As .las or .csv, or as a surface in .tif or .img. Returns the files, its picture second. It heeds the
  /// options' overwrite and progress.
  std::vector<std::filesystem::path> save(const std::filesystem::path& output, const SurfaceOptions& surface,
                                          const RunOptions& options = {}) const;

  /// The surface that save() would write. It passes through a file in the system's temporary folder.
  [[nodiscard]] GriddedPoints grid(const SurfaceOptions& surface, const RunOptions& options = {}) const;

 private:
  std::shared_ptr<const Held> held_;
};

PointCloud find_returns(const std::vector<std::filesystem::path>& inputs, const LidarOptions& options = {});
PointCloud find_returns(const WaveformArray& waveforms, const LidarOptions& options = {});

/// The soundings, or for that product the sidescan samples. Their columns are in degrees, and the options'
/// CRS is that of a LAS file or a surface.
PointCloud read_pings(const std::vector<std::filesystem::path>& inputs, const SonarOptions& options = {});

}  // namespace echoform
