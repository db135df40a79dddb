#pragma once

#include <memory>
#include <optional>
#include <span>

#include "echoform/sar.hpp"
#include "io/raster/elevation.hpp"
#include "io/raster/reprojection.hpp"
#include "kernels/sar/surface.hpp"

namespace echoform {

/// Pixels for which the terrain has no height.
struct TerrainGap {
  std::int64_t pixels = 0;
  double x = 0, y = 0;  // of one of them

  void add(const TerrainGap& more) {
    *this = {pixels + more.pixels, pixels > 0 ? x : more.x, pixels > 0 ? y : more.y};
  }
};

struct TerrainGaps {
  TerrainGap holes, beyond;
};

/// The heights of an elevation model on an image's grid, bilinear between the centres of its cells.
class Terrain {
 public:
  /// Throws if the model lies wholly beside the settings' grid.
  /// For a capture that is `on_earth`, it adds the geoid that the model names, or warns that it names none.
  Terrain(const SarSettings& settings, bool on_earth, SarReport& report);

  /// The model's and the geoid's.
  [[nodiscard]] std::vector<std::filesystem::path> files() const;

  /// Row by row. Pixels in a gap get the settings' z.
  TerrainGaps sample(const Grid& grid, std::span<double> heights_m) const;

  /// A sentence for each kind of gap that there is.
  [[nodiscard]] std::vector<std::string> describe(const TerrainGaps& gaps) const;

 private:
  Terrain(const SarSettings& settings, SarReport& report);  // with no geoid
  void add_as_geoid(const Grid& grid, std::span<double> heights_m) const;
  [[nodiscard]] Vec3d cell_at(double x, double y) const;
  void sample(const Grid& grid, const PixelWindow& window, std::span<double> heights_m,
              TerrainGaps& gaps) const;

  io::ElevationModel model_;
  std::unique_ptr<Terrain> geoid_;
  std::unique_ptr<io::Reprojection> to_model_;
  double offset_m_, fallback_m_;
  int threads_;
};

/// Or else SarOptions::geoid names a file.
bool is_egm96(std::string_view geoid);

}  // namespace echoform
