// Doubles for a tile's columns and rows, in place of doubles for each pixel.
//
// Nearly all of a pixel's s, and so of its phase, is a part for its column plus a part for its row. Those are
// found in double, and their whole bins and turns set aside. What is left is small enough for a float.
#if defined(ECHOFORM_AXES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_AXES_INL
#undef ECHOFORM_AXES_INL
#else
#define ECHOFORM_AXES_INL
#endif

#include "kernels/sar/direct/cpu/locate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

/// What each column, or each row, adds to a pixel's place and phase.
struct alignas(64) AxisParts {
  std::array<float, tile_side> whole_bins, part_bins, turns;

  HWY_INLINE AxisParts(const Sighting& s, const Offsets<double, tile_side>& offsets, double start_turns) {
    const Projection<double> projection(s);
    for (int i = 0; i < tile_side; i += hn::MaxLanes(hn::ScalableTag<double>())) {
      const auto part = projection.at(offsets, i);
      store_floats(hn::Round(part), &whole_bins[i]);
      store_floats(fraction_of(part), &part_bins[i]);
      store_floats(
          fraction_of(hn::MulAdd(part, splat_as<double>(s.turns_per_bin()), splat_as<double>(start_turns))),
          &turns[i]);
    }
  }
};

/// From the values of a patch's columns or rows, those of a vector of its pixels.
HWY_INLINE FloatVec by_column(const float* values, int first_pixel) {
  if constexpr (lanes < patch_side) {
    return splat(values[first_pixel % patch_side]);
  } else {
    return hn::LoadDup128(Floats(), values);
  }
}

HWY_INLINE FloatVec by_row(const float* values, int first_pixel) {
  if constexpr (lanes <= patch_side) {
    return splat(values[first_pixel / patch_side]);
  } else {
    // Not by Iota(), which stores its lanes one by one and stalls on loading them.
    static constexpr std::array<std::int32_t, patch_pixels> rows{0, 0, 0, 0, 1, 1, 1, 1,
                                                                 2, 2, 2, 2, 3, 3, 3, 3};
    return hn::TableLookupLanes(hn::LoadDup128(Floats(), values),
                                hn::SetTableIndices(Floats(), &rows[first_pixel]));
  }
}

template <int terms, bool flat>
HWY_NOINLINE void locate_by_axes(const Sighting& s, TileWorkspace& work) {
  const AxisParts across(s, work.axes.columns, 0);
  const AxisParts down(s, work.axes.rows, s.anchor.centre_turns);
  const Projection<float> projection(s);
  const ExtraRange<float, terms> range(s);
  const FloatVec centre_bins = splat_as<float>(s.anchor.centre_bins);
  const FloatVec turns_per_bin = splat_as<float>(s.turns_per_bin());
  const int columns = work.pixels.patch_columns;
  const int rows = work.pixels.patch_rows;
  for (int lane = 0; lane < patch_pixels; lane += lanes) {
    for (int row = 0; row < rows; ++row) {
      const std::size_t first_row = row * std::size_t{patch_side};
      const FloatVec row_whole_bins = by_row(&down.whole_bins[first_row], lane);
      const FloatVec row_part_bins = by_row(&down.part_bins[first_row], lane);
      const FloatVec row_turns = by_row(&down.turns[first_row], lane);
      for (int column = 0; column < columns; ++column) {
        const std::size_t first_column = column * std::size_t{patch_side};
        const int patch = row * columns + column;
        const int i = patch * patch_pixels + lane;
        const FloatVec whole_bins =
            hn::Add(row_whole_bins, by_column(&across.whole_bins[first_column], lane));
        const FloatVec part_bins = hn::Add(row_part_bins, by_column(&across.part_bins[first_column], lane));
        const FloatVec turns = hn::Add(row_turns, by_column(&across.turns[first_column], lane));
        const FloatVec bins = hn::Add(whole_bins, part_bins);
        FloatVec rest_bins;
        if constexpr (flat) {
          rest_bins = range.less_s(bins);
        } else {
          const FloatVec uneven = projection.at(work.axes.rest, i);
          rest_bins = hn::Add(uneven, range.less_s(hn::Add(bins, uneven)));
        }
        const FloatVec rounder = hn::Add(whole_bins, splat(work.positions.patch_rounder[patch]));
        store_position(split_position(hn::Add(part_bins, hn::Add(rest_bins, centre_bins)), rounder),
                       hn::MulAdd(rest_bins, turns_per_bin, turns), i, work.positions);
      }
    }
  }
}

/// As locate(), where that would take doubles and this is as precise. Otherwise it returns false.
HWY_INLINE bool try_locate_by_axes(const Sighting& s, const Precision& precision, TileWorkspace& work) {
  if (!s.method.needs_double || s.method.terms > max_series_terms || s.view.coverage != Coverage::full)
    return false;
  constexpr double most_bins = 1e6;  // well within what a rounder can take up
  // This keeps the rounding of the phase to microradians at high accuracy, and else to a milliradian.
  const double most_rad = precision.high ? 8 : precision.max_float_phase_rad;
  if (s.view.reach_m * s.bins_per_range_m() > most_bins) return false;

  work.axes.split(work.pixels);
  const double rest_m =
      work.axes.rest_m + 0.5 * s.view.inverse_range * (work.axes.rest_m2 + s.view.reach_m * s.view.reach_m);
  if (2 * rest_m * rad_per_path_m(*s.pulse) > most_rad) return false;

  if (s.method.terms <= 3) {
    work.pixels.flat ? locate_by_axes<3, true>(s, work) : locate_by_axes<3, false>(s, work);
  } else {
    work.pixels.flat ? locate_by_axes<max_series_terms, true>(s, work)
                     : locate_by_axes<max_series_terms, false>(s, work);
  }
  return true;
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
