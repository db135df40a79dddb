#include "kernels/sar/factorised/cpu/line_kernels.hpp"

#include <algorithm>
#include <cstring>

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

// Two vectors of each plane, of three lines, keep twelve sums going in sixteen registers.
constexpr int vectors = lanes < run_bins ? 2 : 1;
constexpr int group_lines = 3;

// An input's weights have zeros on both sides, so that any group of lines that it touches can read its own.
constexpr std::ptrdiff_t padded_taps = max_taps + group_lines - 1;

// So many inputs are moved at a time, and stay in the first-level cache while they are spread.
constexpr std::int32_t block_inputs = 32;
constexpr std::ptrdiff_t cached_bins = 96;
using MovedBlock = float[block_inputs][2][cached_bins];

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
    scratch.lines.resize(count);
    scratch.weights.resize(padded_taps * (count + 1));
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
  const tree::Folding& folding = part.plan.levels[part.batch.depth].folding;
  for (std::int32_t i = 0; i < branch.spread; ++i) {
    const std::ptrdiff_t pulse = inputs[i].pulse;
    scratch.lines[i] = folding.first_nodes[pulse] - branch.first_node;
    float* weights = &scratch.weights[padded_taps * i + group_lines - 1];
    if (folding.taps == max_taps) {
      std::memcpy(weights, &folding.weights[pulse * max_taps], sizeof(float) * max_taps);
    } else {
      std::fill(std::copy_n(&folding.weights[pulse * folding.taps], folding.taps, weights),
                weights + max_taps, 0);
    }
  }
  for (std::int32_t i = 0; i < count; i += lanes) {
    const ComplexVec phasor = PolynomialPhasor<true>()(hn::Load(Floats(), &scratch.re[i]));
    hn::Store(phasor.re, Floats(), &scratch.re[i]);
    hn::Store(phasor.im, Floats(), &scratch.im[i]);
  }
}

// The vectors at four places in a row, from two loads. Loads that are not aligned are slower than shuffles.
// It reads one value more than it gives.
class FourShifts {
 public:
#if HWY_TARGET == HWY_SCALAR
  HWY_INLINE explicit FourShifts(const float* from) : from_(from) {}
  template <int places>
  [[nodiscard]] HWY_INLINE FloatVec by() const {
    return splat(from_[places]);
  }

 private:
  const float* from_;
#else
  HWY_INLINE explicit FourShifts(const float* from)
      : first_(in_register(hn::LoadU(Floats(), from))), next_(hn::LoadU(Floats(), from + 4)) {}
  template <int places>
  [[nodiscard]] HWY_INLINE FloatVec by() const {
    if constexpr (places == 0) {
      return first_;
    } else {
      return hn::CombineShiftRightBytes<4 * places>(Floats(), next_, first_);
    }
  }

 private:
  FloatVec first_, next_;
#endif
};

// Some bins of one input, shifted and turned.
template <int tap_count>
HWY_INLINE void move_line(const BranchPart& part, const BranchScratch& scratch, std::int32_t i,
                          std::int32_t first, std::int32_t end, float* HWY_RESTRICT to,
                          std::ptrdiff_t to_stride) {
  const Floats floats;
  const tree::Branch& branch = part.branch;
  const tree::BranchInput* inputs = &part.batch.inputs[branch.first_input];
  const std::ptrdiff_t stride = branch.parent.stride_bins;
  const auto source = [&](std::int32_t input, std::int32_t bin) {
    return part.parent + 2 * stride * inputs[input].line + (scratch.shifts[input].first_bin + bin);
  };
  const tree::LineShift& shift = scratch.shifts[i];
  const std::int32_t low = std::clamp((run_bins - 1 - shift.first_bin) & -run_bins, first, end);
  const std::int32_t high = std::clamp((shift.bins - shift.first_bin - tap_count + 1) & -run_bins, low, end);
  if (high - low < end - first) {
    std::fill_n(to, end - first, 0);
    std::fill_n(to + to_stride, end - first, 0);
  }
  if (low == high) return;
  const float* from = source(i, low);
  const std::int32_t later = std::min(i + 4, branch.spread + branch.kept - 1);
  const float* ahead = scratch.shifts[later].first_bin + low >= 0 ? source(later, low) : from;
  hwy::Prefetch(ahead);
  hwy::Prefetch(ahead + stride);
  const float* HWY_RESTRICT taps = &scratch.taps[std::size_t{max_taps} * i];
  const float turn[2] = {scratch.re[i], scratch.im[i]};
  to += low - first;
  for (std::ptrdiff_t bin = 0; bin < high - low; bin += std::ptrdiff_t{vectors} * lanes) {
    hwy::Prefetch(ahead + bin + run_bins);
    hwy::Prefetch(ahead + stride + bin + run_bins);
    // Even and odd taps have sums of their own, which halves the wait for each.
    FloatVec sums[2][vectors][2];
#pragma GCC unroll 4
    for (int k = 0; k < tap_count; k += 4) {
#pragma GCC unroll 4
      for (int n = 0; n < 2 * vectors; ++n) {
        FloatVec(&sum)[2] = sums[n / vectors][n % vectors];
        const FourShifts values(from + n / vectors * stride + bin + std::ptrdiff_t{n % vectors} * lanes + k);
        const auto add = [&](int j, FloatVec value) HWY_ATTR {
          if (k + j < tap_count)
            sum[j % 2] = k + j < 2 ? hn::Mul(splat(taps[j]), value)
                                   : hn::MulAdd(splat(taps[k + j]), value, sum[j % 2]);
        };
        add(0, values.by<0>());
        add(1, values.by<1>());
        add(2, values.by<2>());
        add(3, values.by<3>());
      }
    }
    const FloatVec cosine = splat(turn[0]);
    const FloatVec sine = splat(turn[1]);
    for (std::ptrdiff_t v = 0; v < vectors; ++v) {
      const FloatVec re = hn::Add(sums[0][v][0], sums[0][v][1]);
      const FloatVec im = hn::Add(sums[1][v][0], sums[1][v][1]);
      hn::Store(hn::NegMulAdd(im, sine, hn::Mul(re, cosine)), floats, to + bin + v * lanes);
      hn::Store(hn::MulAdd(re, sine, hn::Mul(im, cosine)), floats, to + to_stride + bin + v * lanes);
    }
  }
}

template <int tap_count = 4>
HWY_NOINLINE void move_lines(const BranchPart& part, const BranchScratch& scratch, std::int32_t first_input,
                             std::int32_t count, std::int32_t first, std::int32_t end, float* to,
                             std::ptrdiff_t to_stride) {
  if constexpr (tap_count < max_taps) {
    if (part.format.filter.taps > tap_count)
      return move_lines<tap_count + 2>(part, scratch, first_input, count, first, end, to, to_stride);
  }
  for (std::int32_t i = 0; i < count; ++i)
    move_line<tap_count>(part, scratch, first_input + i, first, end, to + 2 * to_stride * i, to_stride);
}

// Some moved inputs, and the neighbouring lines of the child that they add to.
struct Spreading {
  const float* moved;
  std::int32_t inputs;
  const std::ptrdiff_t* weight_places;  // of each input's for the first line
  const float* weights;
  float* to;
  std::ptrdiff_t to_stride, bins;
  bool fresh;  // nothing is in the lines yet
};

template <int lines>
HWY_NOINLINE void spread(const Spreading& task) {
  const Spreading s = task;  // a copy cannot alias the lines
  const Floats floats;
  constexpr int width = 2 * vectors;
  for (std::ptrdiff_t bin = 0; bin < s.bins; bin += std::ptrdiff_t{vectors} * lanes) {
    const auto place = [&](int line, int v) {
      return s.to + (2 * line + v / vectors) * s.to_stride + bin + std::ptrdiff_t{v % vectors} * lanes;
    };
    FloatVec sums[lines][width];
#pragma GCC unroll 12
    for (int n = 0; n < lines * width; ++n)
      sums[n / width][n % width] = s.fresh ? hn::Zero(floats) : hn::Load(floats, place(n / width, n % width));
    const float* moved = s.moved + bin;
    for (std::int32_t i = 0; i < s.inputs; ++i, moved += 2 * cached_bins) {
      const float* weights = s.weights + s.weight_places[i];
#pragma GCC unroll 4
      for (int v = 0; v < width; ++v) {
        const FloatVec value = in_register(
            hn::Load(floats, moved + v / vectors * cached_bins + std::ptrdiff_t{v % vectors} * lanes));
#pragma GCC unroll 3
        for (int line = 0; line < lines; ++line)
          sums[line][v] = hn::MulAdd(splat(weights[line]), value, sums[line][v]);
      }
    }
#pragma GCC unroll 12
    for (int n = 0; n < lines * width; ++n)
      hn::Store(sums[n / width][n % width], floats, place(n / width, n % width));
  }
}

void make_bins(const BranchPart& part, const BranchScratch& scratch, std::int32_t first, std::int32_t end) {
  const tree::Branch& branch = part.branch;
  const int taps = part.plan.levels[part.batch.depth].folding.taps;
  const std::ptrdiff_t stride = branch.child.stride_bins;
  const auto line_at = [&](std::int32_t line) { return part.child + 2 * stride * line + first; };
  alignas(64) MovedBlock moved;
  std::ptrdiff_t weight_places[block_inputs];
  std::int32_t started = 0;  // lines
  for (std::int32_t done = 0; done < branch.spread; done += block_inputs) {
    const std::int32_t count = std::min(block_inputs, branch.spread - done);
    const std::int32_t* lines = &scratch.lines[done];
    move_lines(part, scratch, done, count, first, end, &moved[0][0][0], cached_bins);
    for (std::int32_t i = 0; i < count; ++i)
      weight_places[i] = padded_taps * (done + i) + group_lines - 1 - lines[i];
    std::int32_t low = 0;
    std::int32_t high = 0;
    for (std::int32_t line = std::min(lines[0] / group_lines * group_lines, started);
         line < lines[count - 1] + taps; line += group_lines) {
      while (lines[low] + taps <= line) ++low;
      while (high < count && lines[high] < line + group_lines) ++high;
      const Spreading task{&moved[low][0][0], high - low, &weight_places[low], &scratch.weights[line],
                           line_at(line),     stride,     end - first,         line >= started};
      const std::int32_t left = branch.nodes - line;
      left >= 3 ? spread<3>(task) : (left == 2 ? spread<2>(task) : spread<1>(task));
      started = std::max(started, line + group_lines);
    }
  }
  move_lines(part, scratch, branch.spread, branch.kept, first, end, line_at(branch.nodes), stride);
  for (std::int32_t plane = 0; end + run_bins == stride && plane < 2 * branch.lines(); ++plane)
    std::fill_n(part.child + plane * stride + end, run_bins, 0);
}

void make_branch(const BranchPart& part, BranchScratch& scratch) {
  sight_inputs(part, scratch);
  const std::int32_t bins = part.end_bin - part.first_bin;
  const std::int32_t step = round_up(divide_up(bins, divide_up(bins, std::int32_t{cached_bins})), run_bins);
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
