#include "host/sar/plan/fallback_note.hpp"

#include <fmt/format.h>

#include "host/common/notes.hpp"

namespace echoform {
namespace {

// The cost model cannot tell smaller differences for certain.
constexpr double least_noted_slowdown = 2;

std::string_view explain_obstacle(TreeObstacle obstacle) {
  switch (obstacle) {
    case TreeObstacle::unequal_bands:
      return "the pulses' bands differ too much to be merged";
    case TreeObstacle::azimuth_window:
      return "the azimuth window slides with each pixel's dwell, and is no short sum of cosines; "
             "--azimuth-window taylor or hann is one";
    case TreeObstacle::coarse_pixels:
      return "the pixels are far coarser than the range resolution; --resolution forms only the band that "
             "they "
             "need";
    case TreeObstacle::device_memory:
      return "the GPU has too little free memory for the tree";
    case TreeObstacle::not_a_grid:
    case TreeObstacle::none:
      break;
  }
  return "the pixels are not one grid";
}

}  // namespace

void note_fallback(TreeObstacle obstacle, double time_over_direct, bool whole_image,
                   std::vector<std::string>& notes) {
  const double slowdown = 1 / time_over_direct;
  const bool costly = slowdown > least_noted_slowdown;
  if (obstacle == TreeObstacle::none || (whole_image && !costly)) return;
  const std::string cost =
      costly ? fmt::format(", which takes about {:.0f} times as long as the factorised one would", slowdown)
             : "";
  add_new_notes({fmt::format("{}using the direct method{}: {}", whole_image ? "" : "for part of the image, ",
                             cost, explain_obstacle(obstacle))},
                notes);
}

}  // namespace echoform
