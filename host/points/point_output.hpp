#pragma once

#include <filesystem>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string_view>

#include "host/points/gridder.hpp"
#include "io/points/canopy_writer.hpp"
#include "io/points/point_writer.hpp"
#include "io/points/projection.hpp"

namespace echoform {

/// In CellHeight's order.
inline const std::vector<std::string_view> cell_height_names{"max", "min", "mean"};

enum class PointFormat { las, csv, surface };

/// By the extension. Throws UsageError for any other.
PointFormat point_format_for(const std::filesystem::path& path);

/// Throws UsageError if they are out of range, or given for a cloud.
void check_surface_options(const SurfaceOptions& options, PointFormat format);

/// Where a job's points go: a cloud or a surface, and a picture beside it.
class PointOutput {
 public:
  PointOutput(io::StagedOutputs& outputs, const std::filesystem::path& destination,
              const io::PointFileFacts& facts, SurfaceKind kind, LidarProduct product = LidarProduct::points);

  void append(std::span<const LidarPoint> points);
  void append(const LidarRows& rows);

  [[nodiscard]] std::int64_t count() const { return sample_.count(); }

  /// That of the points, unless they are Earth-centred: a surface of those is in the first one's UTM zone.
  [[nodiscard]] const io::Crs& crs() const { return crs_; }

  /// Once all points have come. Empty for a cloud.
  std::optional<Grid> choose_grid(const SurfaceOptions& options, double least_spacing,
                                  std::vector<std::string>& assumptions) const;

  /// Returns the names of the outputs: the main one first, and the picture second.
  std::vector<std::filesystem::path> finish(const std::optional<Grid>& grid, CellHeight height,
                                            std::int64_t memory_bytes,
                                            const nlohmann::ordered_json& settings);

 private:
  void append_on_map(std::span<const LidarPoint> points);

  io::Crs crs_;
  std::optional<io::Frame> earth_frame_;  // of points that must be put on a map
  std::optional<io::Projector> to_map_;
  SurfaceKind kind_;
  bool ranges_only_;
  std::optional<io::RasterFiles> raster_files_;
  std::unique_ptr<io::PointWriter> writer_;
  std::optional<io::CanopyWriter> canopy_writer_;
  std::optional<Gridder> gridder_;
  std::filesystem::path destination_, picture_path_, staged_picture_;
  PointSample sample_;
};

}  // namespace echoform
