// Backprojection where each pixel loads its own bin. From position to sum is a chain longer than the
// processor can look ahead, so a few rows of a tile go through it in two short stages.
#if defined(ECHOFORM_RECORDS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_RECORDS_INL
#undef ECHOFORM_RECORDS_INL
#else
#define ECHOFORM_RECORDS_INL
#endif

#include "kernels/sar/direct/cpu/accumulate-inl.hpp"
#include "kernels/sar/direct/cpu/locate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

/// A row of patches.
constexpr int stage_pixels = tile_side_patches * patch_pixels;

struct alignas(64) Stage {
  std::array<std::int32_t, stage_pixels> index;  // in steps of 8 bytes, which an address can take as they are
  std::array<float, stage_pixels> fraction, re, im;

  HWY_INLINE void put_place(int i, IntVec biased_bins, FloatVec bin_fraction) {
    const IntVec bins = hn::Sub(biased_bins, hn::Set(Ints(), index_bias));
    hn::Store(hn::Add(bins, bins), Ints(), &index[i]);
    hn::Store(bin_fraction, Floats(), &fraction[i]);
  }

  /// Turns the phases in `re` into phasors.
  template <bool high, bool weighted>
  HWY_INLINE void turn(int count, const float* keep) {
    const std::conditional_t<high, PolynomialPhasor<true>, StandardPhasor> phasor_of;
#pragma GCC unroll 2
    for (int i = 0; i < count; i += lanes) {
      const ComplexVec phasor = phasor_of(load_at(re, i));
      hn::Store(weighted ? hn::Mul(phasor.re, hn::Load(Floats(), keep + i)) : phasor.re, Floats(), &re[i]);
      hn::Store(weighted ? hn::Mul(phasor.im, hn::Load(Floats(), keep + i)) : phasor.im, Floats(), &im[i]);
    }
  }

  template <bool high>
  HWY_INLINE void add(int count, const float* anchor, std::ptrdiff_t stride, TileSums& sums,
                      int first) const {
    for (int i = 0; i < count; i += lanes) {
      const FloatVec t = load_at(fraction, i);
      const WordGroup low = fetch_records(anchor, &index[i]);
      const ComplexVec value =
          high ? cubic(low, fetch_records(anchor + 4 * stride, &index[i]), t) : quadratic(low, t);
      add_product(value, {in_register(load_at(re, i)), in_register(load_at(im, i))}, sums, first + i);
    }
  }
};

template <bool high, bool weighted>
HWY_NOINLINE void add_located_records(const float* anchor, std::ptrdiff_t stride, TileWorkspace& work) {
  const Positions& positions = work.positions;
  const int total = work.pixels.patches() * patch_pixels;
  Stage stage;
  for (int first = 0; first < total; first += stage_pixels) {
    const int count = std::min(stage_pixels, total - first);
    for (int i = 0; i < count; i += lanes) {
      stage.put_place(i, load_at(positions.index, first + i), load_at(positions.fraction, first + i));
      hn::Store(load_at(positions.turns, first + i), Floats(), &stage.re[i]);
    }
    stage.turn<high, weighted>(count, &positions.keep[first]);
    stage.add<high>(count, anchor, stride, work.sums, first);
  }
}

/// After locate(), for any tile.
HWY_INLINE void add_records(const float* anchor, const ProfileLayout& layout, bool weighted,
                            TileWorkspace& work) {
  const auto add = layout.precision.high
                       ? (weighted ? add_located_records<true, true> : add_located_records<true, false>)
                       : (weighted ? add_located_records<false, true> : add_located_records<false, false>);
  add(anchor, layout.stride_bins, work);
}

template <int terms, bool separable, bool weighted>
HWY_NOINLINE void add_whole_records(const Sighting& s, const float* anchor, TileWorkspace& work) {
  const Projection<float> projection(s);
  const ExtraRange<float, terms> range(s);
  const FloatVec centre_bins = splat_as<float>(s.anchor.centre_bins);
  const FloatVec turns_per_bin = splat_as<float>(s.turns_per_bin());
  const FloatVec anchor_turns =
      splat_as<float>(s.anchor.centre_turns - s.anchor.centre_bins * s.turns_per_bin());
  const auto& offsets = work.pixels.floats;
  constexpr int middle_row = tile_pixels / 2;
  constexpr int middle_column = stage_pixels / 2;
  alignas(64) std::array<float, stage_pixels> along_middle;
  for (int i = 0; separable && i < stage_pixels; i += lanes)
    hn::Store(projection.at(offsets, middle_row + i), Floats(), &along_middle[i]);

  Stage stage;
  for (int first = 0; first < tile_pixels; first += stage_pixels) {
    for (int lane = 0; lane < patch_pixels; lane += lanes) {
      const FloatVec from_middle = separable ? hn::Sub(projection.at(offsets, first + middle_column + lane),
                                                       load_at(along_middle, middle_column + lane))
                                             : splat(0);
#pragma GCC unroll 4
      for (int i = lane; i < lane + stage_pixels; i += patch_pixels) {
        const FloatVec projected =
            separable ? hn::Add(load_at(along_middle, i), from_middle) : projection.at(offsets, first + i);
        const FloatVec position = hn::MulAdd(range.over_s(projected), projected, centre_bins);
        const SplitPosition split = split_position(position, splat(rounding_constant));
        stage.put_place(i, split.index, split.fraction);
        hn::Store(hn::MulAdd(position, turns_per_bin, anchor_turns), Floats(), &stage.re[i]);
      }
    }
    stage.turn<false, weighted>(stage_pixels, &work.positions.keep[first]);
    stage.add<false>(stage_pixels, anchor, 0, work.sums, first);
  }
}

template <int terms>
HWY_INLINE auto whole_records_version(bool separable, bool weighted) {
  if (weighted)
    return separable ? add_whole_records<terms, true, true> : add_whole_records<terms, false, true>;
  return separable ? add_whole_records<terms, true, false> : add_whole_records<terms, false, false>;
}

/// In place of locate() and add_records(), where can_fuse(). Any weights must be there.
HWY_INLINE void add_fused_records(const Sighting& s, const float* anchor, const ProfileLayout& layout,
                                  bool weighted, TileWorkspace& work) {
  const TilePixels& pixels = work.pixels;
  const double twist_rad =
      2 * rad_per_path_m(*s.pulse) * (pixels.twist_m + 0.5 * pixels.twist_m2 * s.view.inverse_range);
  const bool separable = twist_rad < 0.2 * layout.precision.series_error_rad;
  const auto add = s.method.terms == 2 ? whole_records_version<2>(separable, weighted)
                                       : whole_records_version<4>(separable, weighted);
  add(s, anchor, work);
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
