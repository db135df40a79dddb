#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/points/projection.hpp"
#include "io/raster/mask.hpp"

namespace echoform {

/// A mask as one input meets it: by the pixels of a cube, or by the places of its points on the map.
struct MaskUse {
  const io::Mask* mask = nullptr;
  bool by_pixel = false;

  /// Throws if the mask fits the input neither way.
  static MaskUse choose(const std::optional<io::Mask>& mask, const io::SourceFacts& facts,
                        const std::string& name);

  /// Before detection.
  void drop_waveforms(WaveformBlock& block) const;

  /// After projection into `crs`. `to_mask` takes points to the mask's CRS.
  void drop_points(const io::Crs& crs, io::Projector& to_mask, LidarRows& rows) const;
};

}  // namespace echoform
