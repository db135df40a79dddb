// Vectors of complex numbers.
#if defined(ECHOFORM_PHASOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_PHASOR_INL
#undef ECHOFORM_PHASOR_INL
#else
#define ECHOFORM_PHASOR_INL
#endif

#include "kernels/runtime/cpu/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

struct ComplexVec {
  FloatVec re, im;
};

/// exp(2 pi i turns) by minimax polynomials: within 3e-4, or for high accuracy as near as a float gets.
template <bool high>
struct PolynomialPhasor {
  HWY_INLINE ComplexVec operator()(FloatVec turns) const {
    const FloatVec r = fraction_of(turns);
    const FloatVec u = hn::Mul(r, r);
    if constexpr (high) {
      return {horner(u, 1.0F, -19.7392045F, 64.939119F, -85.4501652F, 60.1678285F, -25.9683003F, 6.52959126F),
              hn::Mul(r, horner(u, 6.28318282F, -41.3414214F, 81.5961832F, -76.5800939F, 41.2053653F,
                                -12.2712147F))};
    } else {
      return {horner(u, 0.999959791F, -19.7310408F, 64.6734089F, -82.4033793F, 45.6461579F),
              hn::Mul(r, horner(u, 6.27863479F, -41.0937037F, 77.9300868F, -56.0856862F))};
    }
  }
};

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
