// Vector helpers. Like every -inl file, Highway includes this once for each instruction set.
#if defined(ECHOFORM_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_VECTOR_INL
#undef ECHOFORM_VECTOR_INL
#else
#define ECHOFORM_VECTOR_INL
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;
using Ints = hn::RebindToSigned<Floats>;
using FloatVec = hn::Vec<Floats>;
using IntVec = hn::Vec<Ints>;
constexpr int lanes = static_cast<int>(hn::MaxLanes(Floats()));

HWY_INLINE FloatVec splat(float value) { return hn::Set(Floats(), value); }

/// Keeps the compiler from loading a value again for each of its uses.
HWY_INLINE FloatVec in_register(FloatVec v) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3
  asm("" : "+v"(v.raw));
#endif
  return v;
}

/// v less its nearest integer.
template <class V>
HWY_INLINE V fraction_of(V v) {
  return hn::Sub(v, hn::Round(v));
}

#if HWY_TARGET == HWY_AVX3
HWY_INLINE hn::Vec512<float> fraction_of(hn::Vec512<float> v) { return {_mm512_reduce_ps(v.raw, 0)}; }
HWY_INLINE hn::Vec512<double> fraction_of(hn::Vec512<double> v) { return {_mm512_reduce_pd(v.raw, 0)}; }
#endif

/// first + x (second + x (...))
template <class... Rest>
HWY_INLINE FloatVec horner(FloatVec x, float first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return splat(first);
  } else {
    return hn::MulAdd(horner(x, rest...), x, splat(first));
  }
}

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
