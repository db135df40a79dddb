#include "kernels/sar/range/cpu/bin_fit.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sar/range/cpu/bin_fit.cpp"
#include <hwy/foreach_target.h>

#include "kernels/runtime/cpu/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {
namespace {

template <int k>
HWY_INLINE FloatVec coefficient(const float* values, const FilterTaps& taps) {
  FloatVec sum = hn::Zero(Floats());
  for (int m = filter_reach; m >= k % 2; --m) {
    const FloatVec after = hn::LoadU(Floats(), values + m);
    const FloatVec before = hn::LoadU(Floats(), values - m);
    sum = hn::MulAdd(splat(taps[k][m]), k % 2 == 0 ? hn::Add(after, before) : hn::Sub(after, before), sum);
  }
  return sum;
}

/// Two floats in one word. The upper is rounded with the lower's bits in place, so the word as it stands is
/// its value and needs no mask.
HWY_INLINE FloatVec pack_pair(FloatVec upper, FloatVec lower) {
  const Ints ints;
  const IntVec half = hn::Set(ints, 0x8000);
  const IntVec low_mask = hn::Set(ints, 0xFFFF);
  const IntVec low = hn::And(hn::ShiftRight<16>(hn::Add(hn::BitCast(ints, lower), half)), low_mask);
  const IntVec size = hn::Max(hn::Add(hn::BitCast(ints, hn::Abs(upper)), hn::Sub(half, low)), hn::Zero(ints));
  return hn::CopySign(hn::BitCast(Floats(), hn::Or(hn::AndNot(low_mask, size), low)), upper);
}

/// Stores four words of each bin. High accuracy has two such groups, one line after the other.
HWY_INLINE void store_group(FloatVec w0, FloatVec w1, FloatVec w2, FloatVec w3, const ProfileLayout& layout,
                            std::ptrdiff_t bin, float* group) {
  if (layout.planar) {
    const std::ptrdiff_t stride = layout.stride_bins;
    hn::Store(w0, Floats(), group + bin);
    hn::Store(w1, Floats(), group + stride + bin);
    hn::Store(w2, Floats(), group + 2 * stride + bin);
    hn::Store(w3, Floats(), group + 3 * stride + bin);
  } else {
    hn::StoreInterleaved4(w0, w1, w2, w3, Floats(), group + 4 * bin);
  }
}

void fit_polynomials(const float* re, const float* im, int bins, const FilterTaps& shared_taps,
                     const ProfileLayout& layout, float* words) {
  const FilterTaps taps = shared_taps;  // a copy cannot alias the output, so it stays in registers
  for (int bin = 0; bin < bins; bin += lanes) {
    const FloatVec c0_re = coefficient<0>(re + bin, taps);
    const FloatVec c1_re = coefficient<1>(re + bin, taps);
    const FloatVec c2_re = coefficient<2>(re + bin, taps);
    const FloatVec c0_im = coefficient<0>(im + bin, taps);
    const FloatVec c1_im = coefficient<1>(im + bin, taps);
    const FloatVec c2_im = coefficient<2>(im + bin, taps);
    if (layout.precision.high) {
      store_group(c2_re, c2_im, coefficient<3>(re + bin, taps), coefficient<3>(im + bin, taps), layout, bin,
                  words + std::ptrdiff_t{4} * layout.stride_bins);
      store_group(c0_re, c0_im, c1_re, c1_im, layout, bin, words);
    } else {
      store_group(c0_re, c0_im, pack_pair(c1_re, c1_im), pack_pair(c2_re, c2_im), layout, bin, words);
    }
  }
}

}  // namespace
}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace echoform::cpu {

BinFit bin_fit(Target target) {
  const std::array<BinFit, 5> versions = ECHOFORM_FOR_TARGETS(fit_polynomials);
  return versions.at(static_cast<std::size_t>(target));
}

}  // namespace echoform::cpu
#endif
