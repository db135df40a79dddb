#include "host/sar/plan/pulse_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/sar/plan/band.hpp"
#include "host/sar/plan/resolution.hpp"
#include "host/sar/plan/settings.hpp"
#include "host/sar/plan/sweep.hpp"
#include "host/sar/plan/window.hpp"
#include "kernels/sar/tile_maths.hpp"

namespace echoform {
namespace {

std::function<PulseSpan(Vec3d)> dwell_within(const Capture& capture, PulseSpan chosen) {
  if (!capture.dwell) return {};
  return [&dwell = capture.dwell, chosen](Vec3d point_m) {
    const PulseSpan span = dwell(point_m);
    const std::int32_t end = chosen.first + chosen.count;
    const std::int32_t first = std::clamp(span.first, chosen.first, end);
    return PulseSpan{
        first, static_cast<std::int32_t>(
                   std::clamp<std::int64_t>(std::int64_t{span.first} + span.count, first, end) - first)};
  };
}

bool beam_cuts(const Capture& capture, PulseSpan pulses, double beam_limit_deg, const Box& scene) {
  const Beam beam = Beam::with_half_angle(beam_limit_deg);
  return beam.limited &&
         std::ranges::any_of(std::span(capture.pulses).subspan(pulses.first, pulses.count),
                             [&](const Pulse& pulse) {
                               return beam_coverage(beam, scene.centre_m() - geometry_of(pulse).antenna_m,
                                                    scene.half_size_m()) != Coverage::full;
                             });
}

// Cuts `whole` down to the settings' resolution.
PulseChoice coarsen(const Capture& capture, const SarSettings& settings, const Aperture& whole,
                    const Box& scene) {
  const double wanted_m = *settings.resolution_m;
  const Vec3d centre_m = scene.centre_m();
  // Where the beam moves over the ground, the middle of the path would leave the ends of the scene dark.
  const bool by_pixel = whole.dwell || beam_cuts(capture, whole.pulses, settings.beam_limit_deg, scene);
  const auto seeing = [&capture, whole, limit_deg = settings.beam_limit_deg](Vec3d point_m) {
    return within_beam(capture.pulses, whole.dwell ? whole.dwell(point_m) : whole.pulses, point_m, limit_deg);
  };
  PulseSpan seen = by_pixel ? seeing(centre_m) : whole.pulses;
  if (seen.count == 0) seen = whole.pulses;

  const std::int32_t middle = seen.first + seen.count / 2;
  const auto [low, high] = band_cycles_per_m(capture, middle, 1);
  const double carrier_per_m = std::abs(low + high) / 2;
  const Sweep sweep = Sweep::along_any_path(capture.pulses, seen, centre_m);
  const double range_m =
      Window(settings.range_window).width_cells() / (std::abs(high - low) * sweep.ground_slope());
  const double cells = Window(settings.azimuth_window).width_cells();
  const double part_slope = cells / wanted_m / carrier_per_m;  // how far the slope must swing sideways
  const double fitting = sweep.angle_rad() / sweep.angle_for_rad(part_slope);

  PulseChoice choice;
  const double band_share = std::min(1.0, range_m / wanted_m);
  const auto fit =
      static_cast<int>(std::clamp<double>(fitting * (1 + 1e-9), 1, std::min(seen.count, max_sub_apertures)));
  const int count =
      fitting <= 1 ? 1 : (settings.sub_apertures == all_sub_apertures ? fit : settings.sub_apertures);
  for (int index = 0; index < count; ++index) {
    Aperture& aperture = choice.apertures.emplace_back(Aperture{whole.pulses, {}, band_share});
    if (!by_pixel) {
      aperture.pulses = sweep.part(part_slope, index, count);
      continue;
    }
    aperture.dwell = [&capture, seeing, part_slope, index, count](Vec3d point_m) {
      const PulseSpan span = seeing(point_m);
      return span.count == 0 ? span : Sweep(capture.pulses, span, point_m).part(part_slope, index, count);
    };
  }

  const std::int32_t used = sweep.part(part_slope, count / 2, count).count;
  choice.assumptions.push_back(
      fmt::format("for a resolution of {:g} m, using {:.3g}% of the band, and {} of {} pulses{}{}", wanted_m,
                  100 * band_share, used, seen.count, by_pixel ? " of the middle pixel's dwell" : "",
                  count > 1 ? fmt::format(" in each of {} sub-apertures", count) : ""));
  if (range_m > 1.02 * wanted_m)
    choice.warnings.push_back(
        fmt::format("--resolution: the whole band gives only {:.3g} m along range", range_m));
  if (fitting < 0.98)
    choice.warnings.push_back(
        fmt::format("--resolution: the whole aperture gives only {:.3g} m across range", wanted_m / fitting));
  if (fitting > 1 &&
      std::min<double>(used, band_share * static_cast<double>(band_samples(capture, middle))) < 8)
    choice.warnings.emplace_back("--resolution leaves under 8 pulses or samples, so it is only roughly met");
  if (settings.sub_apertures > fit) {
    choice.warnings.push_back(
        count == 1
            ? "the resolution takes the whole aperture, so there are no sub-apertures to average"
            : fmt::format(
                  "only {} sub-apertures fit side by side: these {} overlap, and smooth the speckle less",
                  fit, count));
  }
  return choice;
}

std::array<double, 2> image_bandwidth(const Capture& capture, const Aperture& aperture, double beam_limit_deg,
                                      Vec3d point_m, const std::array<Vec3d, 2>& axes_m) {
  PulseSpan span = aperture.dwell ? aperture.dwell(point_m) : PulseSpan{};
  if (span.count == 0) span = aperture.pulses;
  const Beam beam = Beam::with_half_angle(beam_limit_deg);
  SpectrumBounds seen(point_m, axes_m);
  SpectrumBounds all = seen;
  for (std::int32_t i = span.first; i < span.first + span.count; ++i) {
    const Pulse& pulse = capture.pulses[i];
    const auto band = band_cycles_per_m(capture, i, aperture.band_share);
    all.include(pulse, band);
    if (beam_coverage(beam, point_m - geometry_of(pulse).antenna_m, {}) != Coverage::none)
      seen.include(pulse, band);
  }
  return seen.empty() ? all.widths() : seen.widths();
}

}  // namespace

PulseSpan chosen_pulses(const Capture& capture, const std::optional<PulseRange>& range) {
  const std::int64_t total = std::ssize(capture.pulses);
  const std::int64_t first = range ? range->first : 0;
  const std::int64_t last = range ? range->last.value_or(total - 1) : total - 1;
  if (std::max(first, last) >= total) {
    throw Error(fmt::format("{}: --pulses: there is no pulse {}; they run from 0 to {}", capture.name,
                            std::max(first, last), total - 1));
  }
  return {static_cast<std::int32_t>(first), static_cast<std::int32_t>(last + 1 - first)};
}

PulseChoice choose_pulses(const Capture& capture, const SarSettings& settings, const MapFrame& frame,
                          const Region& region) {
  const PulseSpan chosen = chosen_pulses(capture, settings.pulses);
  const Vec3d middle{(region.x_min + region.x_max) / 2, (region.y_min + region.y_max) / 2, settings.z_m};
  const Vec3d centre_m = frame.to_frame_m(middle);
  const auto axes_m = frame.axes_m(middle);
  PulseChoice choice{{{chosen, dwell_within(capture, chosen)}}};
  if (settings.resolution_m) {
    const Vec3d half_m{length(axes_m[0]) * (region.x_max - middle.x),
                       length(axes_m[1]) * (region.y_max - middle.y), 0};
    choice = coarsen(capture, settings, choice.apertures[0], {centre_m - half_m, centre_m + half_m});
  }
  choice.cycles_per_unit =
      image_bandwidth(capture, choice.middle(), settings.beam_limit_deg, centre_m, axes_m);
  return choice;
}

PulseChoice choose_pulses(const Capture& capture, const SarSettings& settings) {
  return choose_pulses(capture, settings, MapFrame(capture, io::Crs::parse(settings.crs)),
                       settings.grid.region());
}

}  // namespace echoform
