#include "kernels/sar/factorised/cpu/fourier_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sar/factorised/cpu/fourier_kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "kernels/runtime/cpu/phasor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {
namespace {

using tree::run_frequencies;
using tree::ShiftFilter;

// As many floats as the spreading has taps, and as a pixel takes from a row.
using Eights = hn::CappedTag<float, 8>;
constexpr int eight_lanes = static_cast<int>(hn::MaxLanes(Eights()));
static_assert(tree::spreading_taps == 8 && 2 * tree::column_taps == 8);

// GriddingFilter::gain(), with a series for a quarter of the exponent.
HWY_INLINE FloatVec gain_at(const tree::GriddingFilter& gridding, FloatVec turns) {
  const FloatVec root = hn::Sqrt(hn::NegMulAdd(hn::Mul(turns, turns), splat(gridding.narrowing), splat(1)));
  const FloatVec quarter = horner(hn::Mul(hn::Sub(splat(1), root), splat(gridding.shape / 4)), 1.0F, 1.0F,
                                  1.0F / 2, 1.0F / 6, 1.0F / 24, 1.0F / 120, 1.0F / 720, 1.0F / 5040);
  const FloatVec half = hn::Mul(quarter, quarter);
  return hn::Mul(hn::Mul(half, half), root);
}

// Some lines' values at a run of frequencies, and where they go.
struct alignas(64) Landings {
  static constexpr int lines = 8;
  std::array<std::int32_t, std::size_t{lines} * run_frequencies> first_place;
  std::array<float, std::size_t{lines} * run_frequencies> off_middle, re, im;
};

HWY_NOINLINE void land(const ShiftFilter& filter, const Landings& landings, int count, float* HWY_RESTRICT re,
                       float* HWY_RESTRICT im) {
  const Eights eights;
  for (int tap = 0; tap < tree::spreading_taps; tap += eight_lanes) {
    hn::Vec<Eights> terms[ShiftFilter::terms];
    for (int term = 0; term < ShiftFilter::terms; ++term)
      terms[term] = hn::LoadU(eights, &filter.coefficients[term][tap]);
    static_assert(ShiftFilter::terms == 7);
    for (int i = 0; i < count; ++i) {
      // Even and odd powers apart, which halves the wait.
      const auto t = hn::Set(eights, landings.off_middle[i]);
      const auto s = hn::Mul(t, t);
      const auto weights =
          hn::MulAdd(hn::MulAdd(hn::MulAdd(terms[5], s, terms[3]), s, terms[1]), t,
                     hn::MulAdd(hn::MulAdd(hn::MulAdd(terms[6], s, terms[4]), s, terms[2]), s, terms[0]));
      const std::ptrdiff_t place = landings.first_place[i] + tap;
      hn::StoreU(hn::MulAdd(weights, hn::Set(eights, landings.re[i]), hn::LoadU(eights, re + place)), eights,
                 re + place);
      hn::StoreU(hn::MulAdd(weights, hn::Set(eights, landings.im[i]), hn::LoadU(eights, im + place)), eights,
                 im + place);
    }
  }
}

void spread_run(const tree::FourierPlan& plan, const tree::FourierLine* lines,
                const std::complex<float>* spectra, std::int32_t first_frequency, float* planes) {
  const Floats floats;
  const tree::FourierFormat& format = plan.format;
  const std::ptrdiff_t stride = cell_stride(format);
  alignas(64) std::array<float, run_frequencies> frequencies;
  alignas(64) std::array<std::int32_t, run_frequencies> middles;
  for (int k = 0; k < run_frequencies; ++k) {
    frequencies[k] = format.frequency(first_frequency + k);
    middles[k] =
        static_cast<std::int32_t>(2 * stride * k) + format.cells / 2 - format.spreading.filter.before();
  }
  const FloatVec cells = splat(static_cast<float>(format.cells));
  Landings landings;
  for (std::int32_t first = 0; first < format.lines; first += Landings::lines) {
    const int count = std::min(Landings::lines, format.lines - first);
    for (int n = 0; n < count; ++n) {
      const std::complex<float>* values =
          spectra + std::ptrdiff_t{first + n} * format.frequencies + first_frequency;
      if (first + n + Landings::lines < format.lines) {
        hwy::Prefetch(values + std::ptrdiff_t{Landings::lines} * format.frequencies);
        hwy::Prefetch(values + std::ptrdiff_t{Landings::lines} * format.frequencies + 8);
      }
      for (int k = 0; k < run_frequencies; k += lanes) {
        const FloatVec turns = hn::Mul(hn::Load(floats, &frequencies[k]), splat(lines[first + n].walk));
        const FloatVec gain = hn::Mul(gain_at(format.between_rows, turns),
                                      hn::LoadU(floats, &plan.frequency_gains[first_frequency + k]));
        const FloatVec cell = hn::Floor(hn::Mul(turns, cells));
        FloatVec re;
        FloatVec im;
        hn::LoadInterleaved2(floats, reinterpret_cast<const float*>(values + k), re, im);
        const int i = n * run_frequencies + k;
        hn::Store(hn::Add(hn::ConvertTo(Ints(), cell), hn::Load(Ints(), &middles[k])), Ints(),
                  &landings.first_place[i]);
        hn::Store(hn::MulSub(turns, cells, hn::Add(cell, splat(0.5F))), floats, &landings.off_middle[i]);
        hn::Store(hn::Mul(re, gain), floats, &landings.re[i]);
        hn::Store(hn::Mul(im, gain), floats, &landings.im[i]);
      }
    }
    land(format.spreading.filter, landings, count * run_frequencies, planes, planes + stride);
  }
}

void interleave_planes(float* re, float* im, std::int32_t count, std::complex<float>* to) {
  const Floats floats;
  for (std::int32_t i = 0; i < count; i += lanes) {
    hn::StoreInterleaved2(hn::Load(floats, re + i), hn::Load(floats, im + i), floats,
                          reinterpret_cast<float*>(to + i));
    hn::Store(hn::Zero(floats), floats, re + i);
    hn::Store(hn::Zero(floats), floats, im + i);
  }
}

// Some pixels of a row, between the stages of their interpolation.
struct alignas(64) PixelRun {
  static constexpr int size = 64;
  using Values = std::array<float, size>;
  std::array<std::int32_t, size> first_sample;
  Values across, down, turns;  // the first two from the middle between two samples
  std::array<Values, tree::row_taps> row_weights;
  std::array<std::array<float, std::size_t{4} * size>, 2> sums;  // of two columns each
  std::array<std::complex<float>, size> values;
};

HWY_INLINE void place_pixels(const tree::FourierFormat& format, const SmoothField& places,
                             const SmoothField::Terms& series, int first, int last, PixelRun& run) {
  const hn::ScalableTag<double> doubles;
  const hn::Rebind<float, decltype(doubles)> floats;
  const hn::Rebind<std::int32_t, decltype(doubles)> ints;
  const auto all = [&](double value) HWY_ATTR { return hn::Set(doubles, value); };
  for (int i = 0; i < PixelRun::size; i += static_cast<int>(hn::MaxLanes(doubles))) {
    const auto column = hn::Min(hn::Add(hn::Iota(doubles, 0), all(first + i)), all(last));
    const auto u = hn::Mul(hn::Sub(column, all(places.x_centre)), all(places.u_per_x));
    auto x = all(series[places.terms - 1].x);
    auto y = all(series[places.terms - 1].y);
    auto turns = all(series[places.terms - 1].z);
    for (int term = places.terms - 2; term >= 0; --term) {
      x = hn::MulAdd(x, u, all(series[term].x));
      y = hn::MulAdd(y, u, all(series[term].y));
      turns = hn::MulAdd(turns, u, all(series[term].z));
    }
    const auto left = hn::Floor(x);
    const auto top = hn::Floor(y);
    hn::Store(hn::DemoteTo(ints, hn::MulAdd(top, all(format.columns), left)), ints, &run.first_sample[i]);
    hn::Store(hn::DemoteTo(floats, hn::Sub(hn::Sub(x, all(0.5)), left)), floats, &run.across[i]);
    hn::Store(hn::DemoteTo(floats, hn::Sub(hn::Sub(y, all(0.5)), top)), floats, &run.down[i]);
    hn::Store(hn::DemoteTo(floats, fraction_of(turns)), floats, &run.turns[i]);
  }
}

// Taps mirror one another, so each pair shares its even and its odd powers.
template <int taps>
HWY_INLINE void weigh_taps(const ShiftFilter& filter, FloatVec t, FloatVec* weights) {
  const FloatVec s = hn::Mul(t, t);
  const auto& c = filter.coefficients;
#pragma GCC unroll 3
  for (int k = 0; k < taps / 2; ++k) {
    const FloatVec even = horner(s, c[0][k], c[2][k], c[4][k], c[6][k]);
    const FloatVec odd = horner(s, c[1][k], c[3][k], c[5][k]);
    weights[k] = hn::MulAdd(odd, t, even);
    weights[taps - 1 - k] = hn::NegMulAdd(odd, t, even);
  }
}

template <class Tag>
HWY_INLINE void store_sums(Tag tag, hn::Vec<Tag> sum, int pixel, int first, PixelRun& run) {
  if constexpr (hn::MaxLanes(Tag()) == 8) {
    const hn::Half<Tag> half;
    hn::Store(hn::LowerHalf(half, sum), half, &run.sums[0][std::size_t{4} * pixel]);
    hn::Store(UpperHalf(half, sum), half, &run.sums[1][std::size_t{4} * pixel]);
  } else {
    hn::Store(sum, tag, &run.sums[first / 4][4 * pixel + first % 4]);
  }
}

HWY_INLINE void sum_rows(const tree::FourierFormat& format, const std::complex<float>* rows, PixelRun& run) {
  for (int i = 0; i < PixelRun::size; i += lanes) {
    FloatVec weights[tree::row_taps];
    weigh_taps<tree::row_taps>(format.between_rows.filter, hn::Load(Floats(), &run.down[i]), weights);
    for (int k = 0; k < tree::row_taps; ++k) hn::Store(weights[k], Floats(), &run.row_weights[k][i]);
  }
  const Eights eights;
  const std::ptrdiff_t stride = std::ptrdiff_t{2} * format.columns;
  for (int i = 0; i < PixelRun::size; ++i) {
    const auto* first = reinterpret_cast<const float*>(rows + run.first_sample[i]);
    for (int word = 0; word < 8; word += eight_lanes) {
      auto sum = hn::Mul(hn::Set(eights, run.row_weights[0][i]), hn::LoadU(eights, first + word));
#pragma GCC unroll 5
      for (int k = 1; k < tree::row_taps; ++k)
        sum = hn::MulAdd(hn::Set(eights, run.row_weights[k][i]), hn::LoadU(eights, first + k * stride + word),
                         sum);
      store_sums(eights, sum, i, word, run);
    }
  }
}

HWY_INLINE void sum_columns(const tree::FourierFormat& format, PixelRun& run) {
  const Floats floats;
  for (std::size_t i = 0; i < PixelRun::size; i += lanes) {
    FloatVec weights[tree::column_taps];
    weigh_taps<tree::column_taps>(format.between_columns, hn::Load(floats, &run.across[i]), weights);
    ComplexVec sum{hn::Zero(floats), hn::Zero(floats)};
#pragma GCC unroll 2
    for (std::size_t pair = 0; pair < 2; ++pair) {
      ComplexVec a;
      ComplexVec b;
      hn::LoadInterleaved4(floats, &run.sums[pair][4 * i], a.re, a.im, b.re, b.im);
      sum = {hn::MulAdd(weights[2 * pair], a.re, hn::MulAdd(weights[2 * pair + 1], b.re, sum.re)),
             hn::MulAdd(weights[2 * pair], a.im, hn::MulAdd(weights[2 * pair + 1], b.im, sum.im))};
    }
    const ComplexVec phasor = PolynomialPhasor<true>()(hn::Load(floats, &run.turns[i]));
    hn::StoreInterleaved2(hn::NegMulAdd(sum.im, phasor.im, hn::Mul(sum.re, phasor.re)),
                          hn::MulAdd(sum.re, phasor.im, hn::Mul(sum.im, phasor.re)), floats,
                          reinterpret_cast<float*>(&run.values[i]));
  }
}

void add_pixel_row(const tree::FourierFormat& format, const SmoothField& places,
                   const std::complex<float>* rows, std::int64_t row, std::span<std::complex<float>> pixels) {
  const SmoothField::Terms series = places.row(static_cast<double>(row));
  const auto columns = static_cast<int>(pixels.size());
  PixelRun run;
  for (int first = 0; first < columns; first += PixelRun::size) {
    const int count = std::min(PixelRun::size, columns - first);
    for (int i = 0; i < count; i += 8) hwy::Prefetch(&pixels[first + i]);
    place_pixels(format, places, series, first, columns - 1, run);
    sum_rows(format, rows, run);
    sum_columns(format, run);
    for (int i = 0; i < count; ++i) pixels[first + i] += run.values[i];
  }
}

FourierKernels all_fourier_kernels() { return {spread_run, interleave_planes, add_pixel_row}; }

}  // namespace
}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace echoform::cpu {

FourierKernels fourier_kernels(Target target) {
  const std::array<FourierKernels (*)(), 5> versions = ECHOFORM_FOR_TARGETS(all_fourier_kernels);
  return versions.at(static_cast<std::size_t>(target))();
}

}  // namespace echoform::cpu
#endif
