// What a back end tells of the pixels that it summed directly, though the job asked for the factorised
// method.
#pragma once

#include <cstdint>

namespace echoform {

/// What keeps the factorised method from a job.
enum class TreeObstacle {
  none,
  not_a_grid,      // scattered points, or layers
  unequal_bands,   // the pulses cannot share one format of range line
  azimuth_window,  // it slides with the dwells, and is no short sum of cosines
  coarse_pixels,   // a leaf would have more range bins than pixels
  device_memory,   // too few pulses fit on the GPU together
};

struct DirectFallback {
  std::int64_t pixels = 0;
  TreeObstacle obstacle = TreeObstacle::none;  // the first that was met

  void merge(const DirectFallback& other) {
    pixels += other.pixels;
    if (obstacle == TreeObstacle::none) obstacle = other.obstacle;
  }
};

}  // namespace echoform
