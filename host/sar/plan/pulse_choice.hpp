// Which of a capture's echoes an image uses: by --pulses, by each pixel's dwell, and by --resolution.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "echoform/sar.hpp"
#include "host/sar/plan/map_frame.hpp"

namespace echoform {

/// The pulses that --pulses leaves. Throws if it goes beyond the capture.
PulseSpan chosen_pulses(const Capture& capture, const std::optional<PulseRange>& range);

/// The echoes of one complex image.
struct Aperture {
  PulseSpan pulses;
  std::function<PulseSpan(Vec3d)> dwell;  // within those; empty if every pixel uses them all
  double band_share = 1;                  // about the middle of each pulse's band
};

struct PulseChoice {
  std::vector<Aperture> apertures;  // in the order of the pulses
  std::vector<std::string> assumptions, warnings;
  /// Of the middle aperture, at the middle of the region: the width of the image's spectrum, in cycles for
  /// each unit of x and y. One over it is the widest spacing that loses nothing.
  std::array<double, 2> cycles_per_unit{};

  [[nodiscard]] const Aperture& middle() const { return apertures[apertures.size() / 2]; }
  [[nodiscard]] PulseSpan all_pulses() const {
    const PulseSpan last = apertures.back().pulses;
    return {apertures[0].pulses.first, last.first + last.count - apertures[0].pulses.first};
  }
};

/// The settings' grid is not read. The capture must outlive the result.
PulseChoice choose_pulses(const Capture& capture, const SarSettings& settings, const MapFrame& frame,
                          const Region& region);

/// For the settings' own grid.
PulseChoice choose_pulses(const Capture& capture, const SarSettings& settings);

}  // namespace echoform
