#include "kernels/sar/factorised/cpu/line_kernels.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sar/factorised/cpu/line_kernels.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>

#include "kernels/runtime/cpu/phasor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {
namespace {

using tree::max_taps;
using tree::run_bins;

// Two vectors of each plane at a time keep four sums going, and share the loads of the taps.
constexpr int vectors = lanes < run_bins ? 2 : 1;

// The lines that a pulse is spread over stay in the first-level cache for the next pulse.
constexpr std::int32_t cached_bins = 192;

HWY_INLINE FloatVec taps_at(const tree::ShiftFilter& filter, int first, FloatVec t) {
  FloatVec sum = hn::Zero(Floats());
  for (int term = tree::ShiftFilter::terms - 1; term >= 0; --term)
    sum = hn::MulAdd(sum, t, hn::LoadU(Floats(), &filter.coefficients[term][first]));
  return sum;
}

void sight_inputs(const BranchPart& part, BranchScratch& scratch) {
  const tree::Branch& branch = part.branch;
  const tree::ShiftFilter& filter = part.format.filter;
  const std::int32_t count = branch.spread + branch.kept;
  if (std::ssize(scratch.shifts) < count) {
    scratch.shifts.resize(count);
    scratch.taps.resize(std::size_t{max_taps} * count);
    scratch.re.resize(round_up(count, run_bins));
    scratch.im.resize(scratch.re.size());
  }
  const tree::BranchInput* inputs = &part.batch.inputs[branch.first_input];
  for (std::int32_t i = 0; i < count; ++i) {
    scratch.shifts[i] = tree::shift_of(part.plan.pulses[inputs[i].pulse], branch, filter.before());
    scratch.re[i] = scratch.shifts[i].turns;
  }
  for (std::int32_t i = 0; i < count; ++i) {
    for (int k = 0; k < filter.taps; k += lanes) {
      hn::Store(taps_at(filter, k, splat(scratch.shifts[i].fraction - 0.5F)), Floats(),
                &scratch.taps[std::size_t{max_taps} * i + k]);
    }
  }
  for (std::int32_t i = 0; i < count; i += lanes) {
    const ComplexVec phasor = PolynomialPhasor<true>()(hn::Load(Floats(), &scratch.re[i]));
    hn::Store(phasor.re, Floats(), &scratch.re[i]);
    hn::Store(phasor.im, Floats(), &scratch.im[i]);
  }
}

struct LineMove {
  const float* from;
  std::ptrdiff_t from_stride;
  const float* taps;
  int tap_count;
  float re, im;
  const float* weights;
  int weight_count;
  float* to;
  std::ptrdiff_t to_stride;
};

HWY_INLINE void add_moved(const LineMove& move, std::ptrdiff_t bins) {
  const Floats floats;
  for (std::ptrdiff_t bin = 0; bin < bins; bin += std::ptrdiff_t{vectors} * lanes) {
    FloatVec re[vectors];
    FloatVec im[vectors];
    for (int v = 0; v < vectors; ++v) re[v] = im[v] = hn::Zero(floats);
    const float* from = move.from + bin;
    for (int pair = 0; pair < move.tap_count; pair += 2) {
      for (int k = pair; k < pair + 2; ++k) {
        const FloatVec tap = splat(move.taps[k]);
        for (std::ptrdiff_t v = 0; v < vectors; ++v) {
          re[v] = hn::MulAdd(tap, hn::LoadU(floats, from + k + v * lanes), re[v]);
          im[v] = hn::MulAdd(tap, hn::LoadU(floats, from + move.from_stride + k + v * lanes), im[v]);
        }
      }
    }
    for (int v = 0; v < vectors; ++v) {
      const FloatVec turned = hn::NegMulAdd(im[v], splat(move.im), hn::Mul(re[v], splat(move.re)));
      im[v] = hn::MulAdd(re[v], splat(move.im), hn::Mul(im[v], splat(move.re)));
      re[v] = turned;
    }
    float* to = move.to + bin;
    for (int k = 0; k < move.weight_count; ++k, to += 2 * move.to_stride) {
      const FloatVec weight = splat(move.weights[k]);
      for (std::ptrdiff_t v = 0; v < vectors; ++v) {
        float* to_re = to + v * lanes;
        float* to_im = to_re + move.to_stride;
        hn::Store(hn::MulAdd(weight, re[v], hn::Load(floats, to_re)), floats, to_re);
        hn::Store(hn::MulAdd(weight, im[v], hn::Load(floats, to_im)), floats, to_im);
      }
    }
  }
}

void make_bins(const BranchPart& part, const BranchScratch& scratch, std::int32_t first, std::int32_t end) {
  const tree::Branch& branch = part.branch;
  const tree::Folding& folding = part.plan.levels[part.batch.depth].folding;
  const tree::BranchInput* inputs = &part.batch.inputs[branch.first_input];
  const std::int32_t count = branch.spread + branch.kept;
  const std::ptrdiff_t from_stride = branch.parent.stride_bins;
  const std::ptrdiff_t to_stride = branch.child.stride_bins;
  const int tap_count = part.format.filter.taps;
  const auto source = [&](std::int32_t i, std::int32_t bin) {
    return part.parent + 2 * from_stride * inputs[i].line + (scratch.shifts[i].first_bin + bin);
  };
  const std::int32_t cleared_end = end + run_bins == to_stride ? end + run_bins : end;
  std::int32_t cleared = 0;
  for (std::int32_t i = 0; i < count; ++i) {
    static constexpr float whole = 1;
    const bool spread = i < branch.spread;
    const std::int32_t pulse = inputs[i].pulse;
    const std::int32_t line =
        spread ? folding.first_nodes[pulse] - branch.first_node : branch.nodes + i - branch.spread;
    const int weight_count = spread ? folding.taps : 1;
    for (; cleared < 2 * (line + weight_count); ++cleared) {
      for (std::int32_t bin = first; bin < cleared_end; bin += lanes)
        hn::Store(hn::Zero(Floats()), Floats(), part.child + cleared * to_stride + bin);
    }
    if (const std::int32_t ahead = i + 2; ahead < count && scratch.shifts[ahead].first_bin + first >= 0) {
      for (std::int32_t bin = first; bin < end + run_bins; bin += run_bins) {
        hwy::Prefetch(source(ahead, bin));
        hwy::Prefetch(source(ahead, bin) + from_stride);
      }
    }
    const tree::LineShift& shift = scratch.shifts[i];
    const std::int32_t low = std::max(first, (run_bins - 1 - shift.first_bin) & -run_bins);
    const std::int32_t high = std::min(end, (shift.bins - shift.first_bin - tap_count + 1) & -run_bins);
    if (low >= high) continue;
    add_moved(
        {source(i, low), from_stride, &scratch.taps[std::size_t{max_taps} * i], tap_count, scratch.re[i],
         scratch.im[i], spread ? &folding.weights[std::size_t{1} * pulse * folding.taps] : &whole,
         weight_count, part.child + 2 * to_stride * line + low, to_stride},
        high - low);
  }
}

void make_branch(const BranchPart& part, BranchScratch& scratch) {
  sight_inputs(part, scratch);
  const std::int32_t bins = part.end_bin - part.first_bin;
  const std::int32_t step = round_up(divide_up(bins, divide_up(bins, cached_bins)), run_bins);
  for (std::int32_t first = part.first_bin; first < part.end_bin; first += step)
    make_bins(part, scratch, first, std::min(first + step, part.end_bin));
}

template <int factor>
HWY_INLINE void upsample_by(const tree::ShiftFilter& filter, const float* from, std::int32_t bins,
                            float* to) {
  const Floats floats;
  alignas(64) float taps[factor][max_taps];
  for (int phase = 1; phase < factor; ++phase) {
    for (int k = 0; k < filter.taps; k += lanes)
      hn::Store(taps_at(filter, k, splat(static_cast<float>(phase) / factor - 0.5F)), floats,
                &taps[phase][k]);
  }
  for (std::ptrdiff_t bin = 0; bin < bins; bin += lanes) {
    FloatVec values[factor];
    values[0] = hn::LoadU(floats, from + bin);
    for (int phase = 1; phase < factor; ++phase) values[phase] = hn::Zero(floats);
    for (int k = 0; k < filter.taps; ++k) {
      const FloatVec value = hn::LoadU(floats, from + bin - filter.before() + k);
      for (int phase = 1; phase < factor; ++phase)
        values[phase] = hn::MulAdd(splat(taps[phase][k]), value, values[phase]);
    }
    if constexpr (factor == 2) {
      hn::StoreInterleaved2(values[0], values[1], floats, to + factor * bin);
    } else {
      hn::StoreInterleaved4(values[0], values[1], values[2], values[3], floats, to + factor * bin);
    }
  }
}

void upsample_line(const tree::LineFormat& format, const float* from, std::int32_t bins, float* to) {
  format.upsampling == 2 ? upsample_by<2>(format.filter, from, bins, to)
                         : upsample_by<4>(format.filter, from, bins, to);
}

void resample_line(const tree::ShiftFilter& filter, const tree::Resampling& resampling, const float* own,
                   std::int32_t own_stride, float* line, std::int32_t stride, std::int32_t bins) {
  const Floats floats;
  const FloatVec lane = hn::Iota(floats, 0);
  for (std::int32_t bin = 0; bin < bins; bin += lanes) {
    // Lanes beyond the line's end repeat its last bin.
    const FloatVec held = hn::Min(lane, splat(static_cast<float>(bins - 1 - bin)));
    const double position = resampling.first_bin + bin * resampling.bins_per_bin;
    const double turns = resampling.first_turns + bin * resampling.turns_per_bin;
    const FloatVec drift = hn::MulAdd(held, splat(static_cast<float>(resampling.bins_per_bin - 1)),
                                      splat(static_cast<float>(position - std::floor(position))));
    const FloatVec t = hn::Sub(hn::Sub(drift, hn::Floor(drift)), splat(0.5F));
    const FloatVec offset = hn::Add(held, hn::Floor(drift));
    const bool in_step = hn::AllTrue(floats, hn::Eq(offset, lane));
    const auto load = [&](const float* first) HWY_ATTR {
      return in_step ? hn::LoadU(floats, first)
                     : hn::GatherIndex(floats, first, hn::ConvertTo(Ints(), offset));
    };
    const float* first = own + (static_cast<std::ptrdiff_t>(position) - filter.before());
    ComplexVec sum{hn::Zero(floats), hn::Zero(floats)};
    for (int k = 0; k < filter.taps; ++k) {
      FloatVec tap = splat(filter.coefficients.back()[k]);
      for (int term = tree::ShiftFilter::terms - 2; term >= 0; --term)
        tap = hn::MulAdd(tap, t, splat(filter.coefficients[term][k]));
      sum = {hn::MulAdd(tap, load(first + k), sum.re), hn::MulAdd(tap, load(first + own_stride + k), sum.im)};
    }
    const ComplexVec phasor =
        PolynomialPhasor<true>()(hn::MulAdd(held, splat(static_cast<float>(resampling.turns_per_bin)),
                                            splat(static_cast<float>(turns - std::floor(turns)))));
    hn::Store(hn::NegMulAdd(sum.im, phasor.im, hn::Mul(sum.re, phasor.re)), floats, line + bin);
    hn::Store(hn::MulAdd(sum.re, phasor.im, hn::Mul(sum.im, phasor.re)), floats, line + stride + bin);
  }
}

LineKernels all_line_kernels() { return {make_branch, upsample_line, resample_line}; }

}  // namespace
}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace echoform::cpu {

LineKernels line_kernels(Target target) {
  const std::array<LineKernels (*)(), 5> versions = ECHOFORM_FOR_TARGETS(all_line_kernels);
  return versions.at(static_cast<std::size_t>(target))();
}

}  // namespace echoform::cpu
#endif
