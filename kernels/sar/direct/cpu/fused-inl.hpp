// Both halves of backprojection in one AVX-512 loop, for the commonest case: a whole tile, far from the
// antenna and from any edge, at standard accuracy. It saves storing and loading each pixel's position.
#if defined(ECHOFORM_FUSED_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_FUSED_INL
#undef ECHOFORM_FUSED_INL
#else
#define ECHOFORM_FUSED_INL
#endif

#include "kernels/sar/direct/cpu/accumulate-inl.hpp"
#include "kernels/sar/direct/cpu/locate-inl.hpp"

#if HWY_TARGET == HWY_AVX3
HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

template <int window_bins, int terms, bool flat, bool weighted>
HWY_NOINLINE void add_fused_tile(const Sighting& s, const float* anchor, std::ptrdiff_t stride,
                                 TileWorkspace& work) {
  const Projection<float> projection(s);
  const ExtraRange<float, terms> range(s);
  const TablePhasor phasor_of;
  const FloatVec centre_bins = splat_as<float>(s.anchor.centre_bins);
  const FloatVec turns_per_bin = splat_as<float>(s.turns_per_bin());
  const FloatVec anchor_turns =
      splat_as<float>(s.anchor.centre_turns - s.anchor.centre_bins * s.turns_per_bin());
  const auto& offsets = work.pixels.floats;
  constexpr int side = tile_side_patches;

  std::array<FloatVec, side> column_parts;
  for (int column = 0; column < side; ++column) {
    column_parts[column] = projection.column_part(load_at(offsets.x_m, column * patch_pixels));
  }
  const auto row_part_at = [&](int row) HWY_ATTR {
    return projection.row_part(load_at(offsets.y_m, row % side * side * patch_pixels));
  };
  const auto position_at = [&](FloatVec row_part, int row, int column) HWY_ATTR {
    const FloatVec projected =
        flat ? hn::Add(row_part, column_parts[column % side])
             : projection.at(offsets,
                             static_cast<int>(static_cast<unsigned>(row * side + column) % tile_patches) *
                                 patch_pixels);
    return hn::MulAdd(range.over_s(projected), projected, centre_bins);
  };
  const auto phasor_at = [&](FloatVec position) HWY_ATTR {
    return phasor_of(hn::MulAdd(position, turns_per_bin, anchor_turns));
  };

  // From position to sum is a chain longer than the processor can look ahead. So each step finds the position
  // of the patch after next and the phasor of the next, while it adds the present one.
  FloatVec row_part = row_part_at(0);
  FloatVec position = position_at(row_part, 0, 0);
  FloatVec next_position = position_at(row_part, 0, 1);
  ComplexVec phasor = phasor_at(position);
  for (int row = 0; row < side; ++row) {
#pragma GCC unroll 8
    for (int column = 0; column < side; ++column) {
      const std::ptrdiff_t patch = std::ptrdiff_t{row} * side + column;
      if (column + 2 == side) row_part = row_part_at(row + 1);
      const SplitPosition split = split_position(position, splat(work.positions.patch_rounder[patch]));
      const FloatVec later_position = position_at(row_part, row, column + 2);
      const ComplexVec next_phasor = phasor_at(next_position);
      const WordGroup bin =
          PlaneLookup<window_bins>::fetch(anchor + work.positions.patch_bin[patch], stride, split.index);
      if constexpr (weighted) {
        const FloatVec weight = hn::Load(Floats(), &work.positions.keep[patch * patch_pixels]);
        phasor = {hn::Mul(phasor.re, weight), hn::Mul(phasor.im, weight)};
      }
      add_product(quadratic(bin, split.fraction), phasor, work.sums, patch * patch_pixels);
      position = next_position;
      next_position = later_position;
      phasor = next_phasor;
    }
  }
}

template <int window_bins, int terms>
HWY_INLINE auto fused_version(bool flat, bool weighted) {
  if (weighted) return add_fused_tile<window_bins, terms, false, true>;
  return flat ? add_fused_tile<window_bins, terms, true, false>
              : add_fused_tile<window_bins, terms, false, false>;
}

/// The windows must be in place, and any weights.
template <int window_bins>
HWY_INLINE void add_fused(const Sighting& s, const float* anchor, const ProfileLayout& layout, bool weighted,
                          TileWorkspace& work) {
  const auto add = s.method.terms == 2 ? fused_version<window_bins, 2>(work.pixels.flat, weighted)
                                       : fused_version<window_bins, 4>(work.pixels.flat, weighted);
  add(s, anchor, layout.stride_bins, work);
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#endif
