// The weight of one pulse at each pixel of a tile, where pixels have dwells of their own.
#if defined(ECHOFORM_DWELL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ECHOFORM_DWELL_INL
#undef ECHOFORM_DWELL_INL
#else
#define ECHOFORM_DWELL_INL
#endif

#include "kernels/sar/direct/cpu/locate-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {

class DwellWeights {
 public:
  HWY_INLINE DwellWeights(const ProfileBlock& block, const ProfilePulse& pulse, const TileDwells& dwells)
      : block_(block), dwells_(dwells), number_(pulse.number) {}

  [[nodiscard]] HWY_INLINE bool needed() const {
    return dwells_.present && !(block_.taper->level && dwells_.bounds.all_use(number_));
  }

  /// Into work.positions.keep. On an edge, they multiply what is there.
  HWY_INLINE void store(bool edge, TileWorkspace& work) const {
    if (!needed()) return;
    // A tile usually spans so little of the window that a parabola follows it, which saves two gathers.
    const Box& extremes = dwells_.extremes;
    const double from = pulse() - extremes.high_m.x;
    const double to = pulse() - extremes.low_m.x;
    const double low = std::min(from * extremes.low_m.y, from * extremes.high_m.y);
    const double high = std::max(to * extremes.low_m.y, to * extremes.high_m.y);
    const double middle = (std::max(low, -1.0) + std::min(high, 1.0)) / 2;
    const double half = std::max(std::min(high, 1.0) - middle, 1e-4);
    const auto at = [&](double t) { return block_.taper->at(middle + t * half); };
    const double value = at(0);
    const double slope = (at(1) - at(-1)) / 2;
    const double bend = at(1) - value - slope;
    const double miss =
        std::abs(value + slope / 2 + bend / 4 - at(0.5)) + std::abs(value - slope / 2 + bend / 4 - at(-0.5));
    if (half < 0.2 && miss < (block_.layout.precision.high ? 2e-6 : 2e-4)) {
      return fill(edge, work, [=](FloatVec u) HWY_ATTR {
        const FloatVec t = hn::MulSub(u, splat_as<float>(1 / half), splat_as<float>(middle / half));
        return horner(t, static_cast<float>(value), static_cast<float>(slope), static_cast<float>(bend));
      });
    }
    fill(edge, work, [table = &block_.taper->steps[0].value](FloatVec u) HWY_ATTR {
      const FloatVec place = hn::Mul(hn::Min(hn::Abs(u), splat(1)), splat(taper_steps));
      const IntVec step = hn::ConvertTo(Ints(), place);
      const IntVec index = hn::Add(step, step);
      return hn::MulAdd(hn::GatherIndex(Floats(), table + 1, index),
                        hn::Sub(place, hn::ConvertTo(Floats(), step)),
                        hn::GatherIndex(Floats(), table, index));
    });
  }

 private:
  [[nodiscard]] HWY_INLINE double pulse() const { return number_ - dwells_.bounds.any_first; }

  template <class Window>
  HWY_INLINE void fill(bool edge, TileWorkspace& work, const Window& window) const {
    const FloatVec n = splat_as<float>(pulse());
    const int count = work.pixels.patches() * patch_pixels;
    for (int i = 0; i < count; i += lanes) {
      const FloatVec from_centre = hn::Sub(n, load_at(dwells_.centre, i));
      // A quarter of a pulse makes the two limits symmetric.
      const auto inside = hn::Lt(hn::Abs(hn::Add(from_centre, splat(0.25F))), load_at(dwells_.half_count, i));
      FloatVec weight = hn::IfThenElseZero(inside, window(hn::Mul(from_centre, load_at(dwells_.scale, i))));
      if (edge) weight = hn::Mul(weight, load_at(work.positions.keep, i));
      hn::Store(weight, Floats(), work.positions.keep.data() + i);
    }
  }

  const ProfileBlock& block_;
  const TileDwells& dwells_;
  std::int32_t number_;
};

}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
