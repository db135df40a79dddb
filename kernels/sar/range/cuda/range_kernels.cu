// Range compression on either side of cuFFT. One thread makes one value; blockIdx.y is the pulse.
#include "kernels/sar/range/cuda/profiles.cuh"

namespace echoform::cuda {
namespace {

constexpr int line_threads = 256;

template <class Sample, class Value>
struct PaddingArguments {
  PaddingJob job;
  const Sample* from;
  Value* to;
};

__device__ inline int index_in_line() { return static_cast<int>(blockIdx.x * line_threads + threadIdx.x); }

__global__ void __launch_bounds__(line_threads) pad_ramps_kernel(PaddingArguments<std::int32_t, float> a) {
  const int n = index_in_line();
  const std::int64_t pulse = blockIdx.y;
  if (n >= a.job.fft_size) return;
  float value = 0;
  if (n < a.job.samples && pulse < a.job.block.count) {
    value = static_cast<float>(a.from[pulse * a.job.samples + n]) * a.job.weights[n] *
            a.job.block.pulses[pulse].gain;
  }
  a.to[pulse * a.job.fft_size + n] = value;
}

__global__ void __launch_bounds__(line_threads) pad_spectra_kernel(PaddingArguments<float2, float2> a) {
  const int n = index_in_line();
  const std::int64_t pulse = blockIdx.y;
  if (n >= a.job.fft_size) return;
  const bool negative = n > a.job.fft_size / 2;
  const int distance = negative ? a.job.fft_size - n : n;  // from zero frequency
  float2 value{0, 0};
  if (2 * distance <= a.job.samples && pulse < a.job.block.count) {
    const int bin = negative ? a.job.samples - distance : distance;
    const float share = 2 * distance == a.job.samples ? 0.5F : 1.0F;  // the Nyquist bin goes to both sides
    const float weight = a.job.weights[bin] * a.job.block.pulses[pulse].gain * share;
    value = a.from[pulse * a.job.samples + bin];
    value = {value.x * weight, value.y * weight};
  }
  a.to[pulse * a.job.fft_size + n] = value;
}

template <bool reversed>
__global__ void __launch_bounds__(line_threads) pad_samples_kernel(PaddingArguments<float2, float2> a) {
  const int bin = index_in_line();
  const std::int64_t pulse = blockIdx.y;
  if (bin >= a.job.fft_size) return;
  const int n = spectrum_sample(bin, a.job.fft_size, a.job.samples, reversed);
  float2 value{0, 0};
  if (n >= 0 && n < a.job.samples && pulse < a.job.block.count) {
    const float weight = a.job.weights[n] * a.job.block.pulses[pulse].gain;
    value = a.from[pulse * a.job.samples + n];
    value = {value.x * weight, value.y * weight};
  }
  a.to[pulse * a.job.fft_size + bin] = value;
}

// The real part above, rounded with the imaginary part's bits in place, so that it is read with no mask.
__device__ inline float pack_halves(float2 value) {
  // Adding zero turns -0 into 0, whose sign bit would else make a real part out of nothing.
  const int low = static_cast<int>((__float_as_uint(value.y + 0.0F) + 0x8000U) >> 16);
  const int size = static_cast<int>(__float_as_uint(fabsf(value.x)) + 0x8000U) - low;
  return copysignf(__int_as_float(((size < 0 ? 0 : size) & ~0xFFFF) | low), value.x);
}

struct ProfileRun {
  std::array<float2, line_threads + 2 * filter_reach> values;
  std::uint32_t first_turns, turns_per_bin;
  float bins_per_step;
};

__global__ void __launch_bounds__(line_threads) fit_bins_kernel(FitJob job) {
  const std::int64_t pulse_index = blockIdx.y;
  const ProfilePulse& pulse = job.block.pulses[pulse_index];
  const int first = static_cast<int>(blockIdx.x) * line_threads;
  if (first >= pulse.bin_count) return;

  ProfileRun& run = shared_memory<ProfileRun>();
  if (threadIdx.x == 0) {
    const double turns_per_bin = pulse.m_per_bin * pulse.turns_per_m;
    run.first_turns = fixed_turns(pulse.phase_turns + (pulse.first_bin + first) * turns_per_bin);
    run.turns_per_bin = fixed_turns(turns_per_bin);
    run.bins_per_step = job.block.by_angle ? 1 / static_cast<float>(carrier_rad_per_bin(pulse)) : 1;
  }
  const int wanted = min(line_threads, pulse.bin_count - first) + 2 * filter_reach;
  for (int i = static_cast<int>(threadIdx.x); i < wanted; i += line_threads) {
    run.values[i] = profile_at(job.profiles, pulse_index, pulse.first_bin + first + i - filter_reach);
  }
  __syncthreads();
  const int bin = index_in_line();
  if (bin >= pulse.bin_count) return;

  float2 carrier = phasor_of_turns(float_turns(run.first_turns + threadIdx.x * run.turns_per_bin));
  std::array<float2, max_polynomial_terms> c;
#pragma unroll
  for (int k = 0; k < max_polynomial_terms; ++k) {
    const float sign = k % 2 == 0 ? 1.0F : -1.0F;
    float2 sum{0, 0};
#pragma unroll
    for (int m = filter_reach; m >= k % 2; --m) {
      const float2 after = run.values[threadIdx.x + filter_reach + m];
      const float2 before = run.values[threadIdx.x + filter_reach - m];
      sum.x += job.taps[k][m] * (after.x + sign * before.x);
      sum.y += job.taps[k][m] * (after.y + sign * before.y);
    }
    c[k] = times(sum, carrier);
    carrier = {carrier.x * run.bins_per_step, carrier.y * run.bins_per_step};
  }
  const std::int64_t place = pulse_index * job.block.stride_bins + bin;
  if (job.high) {
    job.block.bins[2 * place] = {c[0].x, c[0].y, c[1].x, c[1].y};
    job.block.bins[2 * place + 1] = {c[2].x, c[2].y, c[3].x, c[3].y};
  } else {
    job.block.bins[place] = {c[0].x, c[0].y, pack_halves(c[1]), pack_halves(c[2])};
  }
}

LaunchShape lines_of(std::int32_t length, std::int32_t lines, std::size_t shared_bytes, cudaStream_t stream) {
  return {dim3(divide_up(length, line_threads), lines), line_threads, shared_bytes, stream};
}

}  // namespace

void pad_ramps(const PaddingJob& job, const std::int32_t* ramps, float* padded, cudaStream_t stream) {
  launch("windowing ramps", pad_ramps_kernel, lines_of(job.fft_size, job.batch, 0, stream),
         {job, ramps, padded});
}

void pad_spectra(const PaddingJob& job, const float2* spectra, float2* padded, cudaStream_t stream) {
  launch("windowing spectra", pad_spectra_kernel, lines_of(job.fft_size, job.batch, 0, stream),
         {job, spectra, padded});
}

void pad_samples(const PaddingJob& job, bool reversed, const float2* samples, float2* padded,
                 cudaStream_t stream) {
  launch("windowing samples", reversed ? pad_samples_kernel<true> : pad_samples_kernel<false>,
         lines_of(job.fft_size, job.batch, 0, stream), {job, samples, padded});
}

void fit_bins(const FitJob& job, cudaStream_t stream) {
  launch("fitting range bins", fit_bins_kernel,
         lines_of(job.block.stride_bins, job.block.count, sizeof(ProfileRun), stream), job);
}

}  // namespace echoform::cuda
