// The second half of backprojection: sum += profile(position) exp(2 pi i turns), for each pixel of a tile.
#if defined(ECHOFORM_ACCUMULATE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_ACCUMULATE_INL
#undef ECHOFORM_ACCUMULATE_INL
#else
#define ECHOFORM_ACCUMULATE_INL
#endif

#include <cmath>
#include <cstddef>

#include "kernels/runtime/cpu/phasor-inl.hpp"
#include "kernels/sar/direct/cpu/tile_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

/// Four words of each pixel's bin.
struct WordGroup {
  FloatVec w0, w1, w2, w3;
};

HWY_INLINE const float* record(const float* anchor, std::int32_t index) {
  return anchor + 2 * std::ptrdiff_t{index};
}

#if HWY_TARGET == HWY_AVX3
// Inserting straight from memory keeps the work off the one shuffle port.
HWY_INLINE FloatVec every_fourth(Floats /*tag*/, const float* anchor, const std::int32_t* index) {
  __m512 all = _mm512_castps128_ps512(_mm_load_ps(record(anchor, index[0])));
  all = _mm512_insertf32x4(all, _mm_load_ps(record(anchor, index[4])), 1);
  all = _mm512_insertf32x4(all, _mm_load_ps(record(anchor, index[8])), 2);
  return {_mm512_insertf32x4(all, _mm_load_ps(record(anchor, index[12])), 3)};
}
#elif HWY_TARGET != HWY_SCALAR
template <class D>
HWY_INLINE hn::Vec<D> every_fourth(D tag, const float* anchor, const std::int32_t* index) {
  if constexpr (hn::MaxLanes(D()) == 4) {
    return hn::Load(tag, record(anchor, index[0]));
  } else {
    const hn::Half<D> half;
    return hn::Combine(tag, every_fourth(half, anchor, index + hn::MaxLanes(half)),
                       every_fourth(half, anchor, index));
  }
}
#endif

/// Each pixel loads its own bin as one 128-bit record, and four such vectors are transposed.
/// That is several times as fast as the gather instructions.
HWY_INLINE WordGroup fetch_records(const float* anchor, const std::int32_t* index) {
#if HWY_TARGET == HWY_SCALAR
  const float* words = record(anchor, index[0]);
  return {splat(words[0]), splat(words[1]), splat(words[2]), splat(words[3])};
#else
  const Floats floats;
  const hn::Repartition<double, Floats> pairs;
  const FloatVec r0 = every_fourth(floats, anchor, index);
  const FloatVec r1 = every_fourth(floats, anchor, index + 1);
  const FloatVec r2 = every_fourth(floats, anchor, index + 2);
  const FloatVec r3 = every_fourth(floats, anchor, index + 3);
  const auto low01 = hn::BitCast(pairs, hn::InterleaveLower(floats, r0, r1));
  const auto low23 = hn::BitCast(pairs, hn::InterleaveLower(floats, r2, r3));
  const auto high01 = hn::BitCast(pairs, hn::InterleaveUpper(floats, r0, r1));
  const auto high23 = hn::BitCast(pairs, hn::InterleaveUpper(floats, r2, r3));
  return {hn::BitCast(floats, hn::InterleaveLower(pairs, low01, low23)),
          hn::BitCast(floats, hn::InterleaveUpper(pairs, low01, low23)),
          hn::BitCast(floats, hn::InterleaveLower(pairs, high01, high23)),
          hn::BitCast(floats, hn::InterleaveUpper(pairs, high01, high23))};
#endif
}

#if HWY_TARGET == HWY_AVX3

/// exp(2 pi i turns) within 2e-4: a 32-entry table in registers, then a rotation by three shears.
class TablePhasor {
 public:
  HWY_INLINE TablePhasor() {
    static const std::array<float, 40> sines = [] {
      std::array<float, 40> table{};
      for (int i = 0; i < 40; ++i) table[i] = static_cast<float>(std::sin(two_pi * i / 32));
      return table;
    }();
    first_half_ = {hn::LoadU(Floats(), &sines[8]), hn::LoadU(Floats(), sines.data())};
    second_half_ = {hn::LoadU(Floats(), &sines[24]), hn::LoadU(Floats(), &sines[16])};
  }

  HWY_INLINE ComplexVec operator()(FloatVec turns) const {
    const __m512i entry = _mm512_castps_si512(hn::Add(turns, splat(rounding_constant / 32)).raw);
    const FloatVec cosine{_mm512_permutex2var_ps(first_half_.re.raw, entry, second_half_.re.raw)};
    const FloatVec sine{_mm512_permutex2var_ps(first_half_.im.raw, entry, second_half_.im.raw)};
    const FloatVec rest_turns{_mm512_reduce_ps(turns.raw, 5 << 4)};  // less the nearest multiple of 2^-5
    const FloatVec half_rad = hn::Mul(rest_turns, splat(std::numbers::pi_v<float>));
    const FloatVec midway = hn::NegMulAdd(sine, half_rad, cosine);
    const FloatVec im = hn::MulAdd(midway, hn::Add(half_rad, half_rad), sine);
    return {hn::NegMulAdd(im, half_rad, midway), im};
  }

 private:
  ComplexVec first_half_, second_half_;
};

using StandardPhasor = TablePhasor;

/// For planar profiles: a patch's window of 16, 32 or 64 bins is loaded whole and permuted. With no window
/// (0), as on a cliff or next to the antenna, the words are gathered.
template <int window_bins>
struct PlaneLookup {
  HWY_INLINE static WordGroup fetch(const float* anchor, std::ptrdiff_t stride, const Positions& positions,
                                    int i) {
    const float* first = anchor + positions.patch_bin[static_cast<unsigned>(i) / patch_pixels];
    return fetch(first, stride, hn::Load(Ints(), positions.index.data() + i));
  }

  HWY_INLINE static WordGroup fetch(const float* first, std::ptrdiff_t stride, IntVec index) {
    return {word(first, index), word(first + stride, index), word(first + 2 * stride, index),
            word(first + 3 * stride, index)};
  }

 private:
  HWY_INLINE static FloatVec word(const float* first, IntVec index) {
    if constexpr (window_bins == 16) {
      return {_mm512_permutexvar_ps(index.raw, _mm512_loadu_ps(first))};
    } else if constexpr (window_bins == 32) {
      return {_mm512_permutex2var_ps(_mm512_loadu_ps(first), index.raw, _mm512_loadu_ps(first + 16))};
    } else if constexpr (window_bins == 64) {
      const __mmask16 upper = _mm512_test_epi32_mask(index.raw, _mm512_set1_epi32(32));
      const __m512 low = _mm512_mask2_permutex2var_ps(_mm512_loadu_ps(first), index.raw, _knot_mask16(upper),
                                                      _mm512_loadu_ps(first + 16));
      // Lanes that the first permute left alone still hold their indices.
      return {_mm512_mask2_permutex2var_ps(_mm512_loadu_ps(first + 32), _mm512_castps_si512(low), upper,
                                           _mm512_loadu_ps(first + 48))};
    } else {
      return hn::GatherIndex(Floats(), first, hn::Sub(index, hn::Set(Ints(), index_bias)));
    }
  }
};

#else
using StandardPhasor = PolynomialPhasor<false>;
#endif

HWY_INLINE FloatVec lower_of_pair(FloatVec word) {
  return hn::BitCast(Floats(), hn::ShiftLeft<16>(hn::BitCast(Ints(), word)));
}

HWY_INLINE ComplexVec quadratic(const WordGroup& bin, FloatVec t) {
  return {hn::MulAdd(hn::MulAdd(bin.w3, t, bin.w2), t, bin.w0),
          hn::MulAdd(hn::MulAdd(lower_of_pair(bin.w3), t, lower_of_pair(bin.w2)), t, bin.w1)};
}

HWY_INLINE ComplexVec cubic(const WordGroup& low, const WordGroup& top, FloatVec t) {
  return {hn::MulAdd(hn::MulAdd(hn::MulAdd(top.w2, t, top.w0), t, low.w2), t, low.w0),
          hn::MulAdd(hn::MulAdd(hn::MulAdd(top.w3, t, top.w1), t, low.w3), t, low.w1)};
}

HWY_INLINE void add_product(const ComplexVec& a, const ComplexVec& b, TileSums& sums, std::ptrdiff_t i) {
  const Floats floats;
  float* re = sums.re.data() + i;
  float* im = sums.im.data() + i;
  hn::Store(hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, hn::Load(floats, re))), floats, re);
  hn::Store(hn::MulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, hn::Load(floats, im))), floats, im);
}

template <class Lookup, bool high>
HWY_INLINE ComplexVec interpolate(const float* anchor, std::ptrdiff_t stride, const Positions& positions,
                                  int i) {
  const FloatVec t = hn::Load(Floats(), positions.fraction.data() + i);
  const WordGroup low = Lookup::fetch(anchor, stride, positions, i);
  if constexpr (high) {
    return cubic(low, Lookup::fetch(anchor + 4 * stride, stride, positions, i), t);
  } else {
    return quadratic(low, t);
  }
}

template <class Lookup, bool high, bool weighted>
HWY_NOINLINE void accumulate_pixels(const float* anchor, std::ptrdiff_t stride, TileWorkspace& work) {
  const std::conditional_t<high, PolynomialPhasor<true>, StandardPhasor> phasor_of;
  const Floats floats;
  const int count = work.pixels.patches() * patch_pixels;
  for (int i = 0; i < count; i += lanes) {
    ComplexVec phasor = phasor_of(hn::Load(floats, work.positions.turns.data() + i));
    if constexpr (weighted) {
      const FloatVec keep = hn::Load(floats, work.positions.keep.data() + i);
      phasor = {hn::Mul(phasor.re, keep), hn::Mul(phasor.im, keep)};
    }
    add_product(interpolate<Lookup, high>(anchor, stride, work.positions, i), phasor, work.sums, i);
  }
}

/// `anchor` points at the first word of the tile's anchor bin.
template <class Lookup>
HWY_INLINE void accumulate(const float* anchor, const ProfileLayout& layout, bool weighted,
                           TileWorkspace& work) {
  if (layout.precision.high) {
    return weighted ? accumulate_pixels<Lookup, true, true>(anchor, layout.stride_bins, work)
                    : accumulate_pixels<Lookup, true, false>(anchor, layout.stride_bins, work);
  }
  return weighted ? accumulate_pixels<Lookup, false, true>(anchor, layout.stride_bins, work)
                  : accumulate_pixels<Lookup, false, false>(anchor, layout.stride_bins, work);
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
