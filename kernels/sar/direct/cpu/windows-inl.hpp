// The run of bins that each patch of a tile reads, where that is short enough to hold in registers.
#if defined(ECHOFORM_WINDOWS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_WINDOWS_INL
#undef ECHOFORM_WINDOWS_INL
#else
#define ECHOFORM_WINDOWS_INL
#endif

#include "kernels/sar/direct/cpu/locate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

/// The narrowest window of bins, 16, 32 or 64, that holds any one patch. 0 if none does.
HWY_INLINE int choose_window(const Sighting& s, const TilePixels& pixels) {
  const double radius_m = pixels.shape.radius_m;
  if (s.view.range_m <= 2 * radius_m) return 0;
  // The look direction turns across the tile, and place_windows() finds a patch's centre with two terms only.
  const double turn_m = 2 * pixels.patch_radius_m * radius_m * s.view.inverse_range;
  const double ratio = s.view.reach_m * s.view.inverse_range;
  const double centre_error_m = s.view.reach_m * (3 * ratio * ratio + 1e-6) + s.view.bistatic_m;
  const double half_span_bins =
      (extent_along(s.view.look, pixels.patch_half_size_m) + turn_m + centre_error_m) * s.bins_per_range_m();
  if (half_span_bins < 7.45) return 16;
  if (half_span_bins < 15.45) return 32;
  return half_span_bins < 31.45 && s.pulse->bin_count >= 64 ? 64 : 0;
}

/// Centres a window of bins on each patch.
HWY_INLINE void place_windows(const Sighting& s, int window_bins, TileWorkspace& work) {
  const Projection<float> projection(s);
  const ExtraRange<float, 2> range(s);
  const FloatVec to_first = splat_as<float>(s.anchor.centre_bins - 0.5 * (window_bins - 1));
  const FloatVec low = splat_as<float>(s.gate_bins(s.pulse->min_path_m));
  const FloatVec high = splat_as<float>(s.gate_bins(s.pulse->max_path_m));
  const FloatVec lowest = splat_as<float>(-s.anchor.bin);
  const FloatVec highest = splat_as<float>(s.pulse->bin_count - window_bins - s.anchor.bin);
  for (int patch = 0; patch < tile_patches; patch += lanes) {
    const FloatVec centre =
        hn::Min(hn::Max(range(projection.at(work.pixels.patch_centres, patch)), low), high);
    const FloatVec first = hn::Round(hn::Min(hn::Max(hn::Add(centre, to_first), lowest), highest));
    hn::Store(hn::NearestInt(first), Ints(), work.positions.patch_bin.data() + patch);
    hn::Store(hn::Sub(splat(rounding_constant), first), Floats(),
              work.positions.patch_rounder.data() + patch);
  }
}

/// Without windows, every patch counts its bins from the tile's anchor.
HWY_INLINE void clear_windows(Positions& positions) {
  positions.patch_bin.fill(0);
  positions.patch_rounder.fill(rounding_constant);
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
