// The tree's steps. A thread owns one bin of some lines and takes their inputs in order: no atomics, so sums
// repeat exactly.
#include "kernels/sar/factorised/cuda/line_maths.cuh"
#include "kernels/sar/factorised/cuda/tree_kernels.hpp"

namespace echoform::cuda {
namespace {

constexpr int bin_threads = 128;

__device__ inline int thread_bin() { return static_cast<int>(blockIdx.x * bin_threads + threadIdx.x); }

__global__ void __launch_bounds__(bin_threads) store_root_kernel(RootJob job) {
  const std::int64_t pulse = blockIdx.y;
  const ProfilePulse& line = job.lines[pulse];
  const int bin = thread_bin();
  if (bin < line.bin_count)
    job.samples[pulse * job.stride_bins + bin] = profile_at(job.profiles, pulse, line.first_bin + bin);
}

// For the bins of one line in a block, so that the other threads need no double.
struct ResampledRun {
  std::int32_t first_bin;
  float fraction, drift;
  std::uint32_t first_turns, turns_per_bin;
};

__global__ void __launch_bounds__(bin_threads) resample_root_kernel(RootJob job) {
  const std::int64_t pulse = blockIdx.y;
  const ProfilePulse& line = job.lines[pulse];
  const int bin = thread_bin();
  ResampledRun& run = shared_memory<ResampledRun>();
  if (threadIdx.x == 0) {
    const ProfilePulse& own = job.own[pulse];
    const auto resampling = tree::Resampling::between(own, line);
    const double position = resampling.first_bin + bin * resampling.bins_per_bin;
    run = {own.first_bin + static_cast<int>(floor(position)) - job.filter.before(),
           static_cast<float>(position - floor(position)), static_cast<float>(resampling.bins_per_bin - 1),
           fixed_turns(resampling.first_turns + bin * resampling.turns_per_bin),
           fixed_turns(resampling.turns_per_bin)};
  }
  __syncthreads();
  if (bin >= line.bin_count) return;
  const float drift = fmaf(static_cast<float>(threadIdx.x), run.drift, run.fraction);
  const int first = run.first_bin + static_cast<int>(threadIdx.x) + static_cast<int>(floorf(drift));
  float2 sum{0, 0};
  for (int k = 0; k < job.filter.taps; ++k)
    add_scaled(sum, job.filter.tap(k, drift - floorf(drift)), profile_at(job.profiles, pulse, first + k));
  job.samples[pulse * job.stride_bins + bin] =
      times(sum, phasor_of_turns(float_turns(run.first_turns + threadIdx.x * run.turns_per_bin)));
}

// One input, as all the block's threads use it.
struct alignas(16) StagedInput {
  std::array<float, tree::max_taps> taps, weights;
  std::int64_t first_sample;  // of the filter, for bin 0
  float2 phasor;
  std::int32_t low_bin, high_bin;  // outside these it is zero
  std::int32_t line;
};

using StagedInputs = std::array<StagedInput, bin_threads>;

__device__ inline void stage_input(const BranchJob& job, const tree::Branch& branch, int index,
                                   StagedInput& staged) {
  const tree::BranchInput input = job.list.inputs[branch.first_input + index];
  const tree::LineShift shift = tree::shift_of(job.list.pulses[input.pulse], branch, job.filter.before());
  const bool spread = index < branch.spread;
  for (int k = 0; k < tree::max_taps; ++k) {
    staged.taps[k] = job.filter.tap(k, shift.fraction);
    staged.weights[k] = spread && k < job.taps ? job.weights[std::int64_t{input.pulse} * job.taps + k] : 0;
  }
  staged.first_sample = branch.parent.start_of(input.line) + shift.first_bin;
  staged.phasor = phasor_of_turns(shift.turns);
  staged.low_bin = -shift.first_bin;
  staged.high_bin = shift.bins - shift.first_bin - job.filter.taps;
  staged.line =
      spread ? job.first_nodes[input.pulse] - branch.first_node : branch.nodes + index - branch.spread;
}

__device__ inline float2 moved_value(const BranchJob& job, const StagedInput& input, int bin) {
  if (bin < input.low_bin || bin > input.high_bin) return {0, 0};
  const float2* from = job.parent + (input.first_sample + bin);
  float2 sum{0, 0};
#pragma unroll
  for (int k = 0; k < tree::max_taps; k += 2) {
    if (k >= job.filter.taps) break;
    add_scaled(sum, input.taps[k], __ldg(from + k));
    add_scaled(sum, input.taps[k + 1], __ldg(from + k + 1));
  }
  return times(sum, input.phasor);
}

// How many of the inputs that are spread start before this line.
__device__ inline int inputs_before(const BranchJob& job, const tree::Branch& branch, int line) {
  int low = 0;
  for (int high = branch.spread; low < high;) {
    const int middle = (low + high) / 2;
    const bool before =
        job.first_nodes[job.list.inputs[branch.first_input + middle].pulse] - branch.first_node < line;
    low = before ? middle + 1 : low;
    high = before ? high : middle;
  }
  return low;
}

// The sums of `taps` neighbouring lines slide along with the inputs, and so stay in registers.
template <int taps>
__global__ void __launch_bounds__(bin_threads, 4) branch_kernel(BranchJob job) {
  const tree::Branch& branch = job.list.branches[blockIdx.z];
  const int stride_bins = branch.child.stride_bins;
  const int group = static_cast<int>(blockIdx.y);
  const int kept_group = group - divide_up(branch.nodes, job.group_lines);
  const bool kept = kept_group >= 0;
  const int low = kept ? branch.nodes + kept_group * job.group_lines : group * job.group_lines;
  const int high = min(low + job.group_lines, kept ? branch.lines() : branch.nodes);
  if (low >= high || static_cast<int>(blockIdx.x) * bin_threads >= stride_bins) return;

  const int first = kept ? branch.spread + low - branch.nodes : inputs_before(job, branch, low - taps + 1);
  const int end = kept ? first + high - low : inputs_before(job, branch, high);
  const int bin = thread_bin();
  float2* const child = job.child + branch.child.first_sample;
  const auto store = [&](int line, float2 value) {
    if (line >= low && bin < stride_bins) child[std::int64_t{line} * stride_bins + bin] = value;
  };
  std::array<float2, taps> sums{};
  int line = low - taps + 1;  // of the first sum
  const auto slide_to = [&](int next) {
    for (; line < next; ++line) {
      store(line, sums[0]);
#pragma unroll
      for (int k = 0; k + 1 < taps; ++k) sums[k] = sums[k + 1];
      sums[taps - 1] = {0, 0};
    }
  };

  StagedInputs& staged = shared_memory<StagedInputs>();
  for (int done = first; done < end; done += bin_threads) {
    const int count = min(bin_threads, end - done);
    const int thread = static_cast<int>(threadIdx.x);
    if (done > first) __syncthreads();
    if (thread < count) stage_input(job, branch, done + thread, staged[thread]);
    __syncthreads();
    for (int i = 0; i < count && bin < stride_bins; ++i) {
      const StagedInput& input = staged[i];
      const float2 value = moved_value(job, input, bin);
      if (kept) {
        store(input.line, value);
        continue;
      }
      slide_to(input.line);
#pragma unroll
      for (int k = 0; k < taps; ++k) add_scaled(sums[k], input.weights[k], value);
    }
  }
  if (!kept) slide_to(high);
}

using PhaseTaps = std::array<std::array<float, tree::max_taps>, 4>;

struct UpsamplingArguments {
  LeafJob job;
  PhaseTaps taps;
};

__global__ void __launch_bounds__(bin_threads) leaf_pulse_kernel(LeafJob job) {
  const tree::Branch& leaf = job.list.branches[blockIdx.z];
  const int line = thread_bin();
  if (line >= leaf.lines()) return;
  const bool folded = line < leaf.nodes;
  const int pulse = folded ? job.nodes[leaf.first_node + line]
                           : job.list.inputs[leaf.first_input + leaf.spread + line - leaf.nodes].pulse;
  job.pulses[job.folded[blockIdx.z].first + line] =
      tree::leaf_pulse(job.list.pulses[pulse], leaf.child.centre_m, job.format.upsampling,
                       tree::leaf_reach_bins(job.format, leaf.child), folded);
}

// A thread makes one of the line's own bins, and those up to the next.
__global__ void __launch_bounds__(bin_threads) upsample_kernel(UpsamplingArguments a) {
  const LeafJob& job = a.job;
  const tree::Branch& leaf = job.list.branches[blockIdx.z];
  const int line = static_cast<int>(blockIdx.y);
  if (line >= leaf.lines()) return;
  const int factor = job.format.upsampling;
  const int reach_bins = tree::leaf_reach_bins(job.format, leaf.child);
  const std::int64_t place = job.folded[blockIdx.z].first + line;
  const int coarse_reach = divide_up(reach_bins + filter_reach, factor);
  const int bin = thread_bin() - coarse_reach;
  if (bin > coarse_reach) return;

  const float2* from = job.lines + (leaf.child.start_of(line) + leaf.child.half_bins + bin);
  std::array<float2, 4> values{__ldg(from)};
  for (int k = 0; k < job.format.filter.taps; ++k) {
    const float2 value = __ldg(from - job.format.filter.before() + k);
    add_scaled(values[1], a.taps[1][k], value);
    if (factor == 2) continue;
    add_scaled(values[2], a.taps[2][k], value);
    add_scaled(values[3], a.taps[3][k], value);
  }
  float2* to = job.profiles +
               (place * job.profile_bins + (bin < 0 ? job.profile_bins : 0) + std::int64_t{bin} * factor);
#pragma unroll
  for (int phase = 0; phase < 4; ++phase) {
    if (phase < factor) to[phase] = values[phase];
  }
}

}  // namespace

void store_root_lines(const RootJob& job, cudaStream_t stream) {
  const dim3 blocks(divide_up(job.stride_bins, bin_threads), job.count);
  if (!job.resampled)
    return launch("storing range lines", store_root_kernel, {blocks, bin_threads, 0, stream}, job);
  launch("resampling range lines", resample_root_kernel, {blocks, bin_threads, sizeof(ResampledRun), stream},
         job);
}

void make_branches(BranchJob job, int multiprocessors, cudaStream_t stream) {
  const BranchList& list = job.list;
  const auto groups = [&] {
    return divide_up(list.most_nodes, job.group_lines) + divide_up(list.most_kept, job.group_lines);
  };
  const int across = divide_up(list.most_bins, bin_threads);
  constexpr std::int64_t filling_blocks = 8;  // for each multiprocessor
  while (job.group_lines > 8 &&
         std::int64_t{across} * groups() * list.count < filling_blocks * multiprocessors)
    job.group_lines /= 2;
  const dim3 blocks(across, groups(), list.count);
  const auto kernel =
      job.taps <= 8 ? branch_kernel<8> : (job.taps <= 12 ? branch_kernel<12> : branch_kernel<16>);
  launch("merging pulses", kernel, {blocks, bin_threads, sizeof(StagedInputs), stream}, job);
}

void upsample_leaves(const LeafJob& job, cudaStream_t stream) {
  UpsamplingArguments arguments{job, {}};
  const int factor = job.format.upsampling;
  for (int phase = 1; phase < factor; ++phase) {
    for (int k = 0; k < tree::max_taps; ++k)
      arguments.taps[phase][k] =
          job.format.filter.tap(k, static_cast<float>(phase) / static_cast<float>(factor));
  }
  const int lines = job.list.most_nodes + job.list.most_kept;
  launch("placing the leaves' pulses", leaf_pulse_kernel,
         {dim3(divide_up(lines, bin_threads), 1, job.list.count), bin_threads, 0, stream}, job);
  const dim3 blocks(divide_up(job.profile_bins / factor, bin_threads), lines, job.list.count);
  launch("upsampling the leaves", upsample_kernel, {blocks, bin_threads, 0, stream}, arguments);
}

}  // namespace echoform::cuda
