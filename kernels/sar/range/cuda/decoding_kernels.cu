// A thread takes one stored sample; blockIdx.y is the pulse.
#include "base/host_device.hpp"
#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/sar/range/cuda/decoding_kernels.hpp"

namespace echoform::cuda {
namespace {

constexpr int decoding_threads = 256;

__device__ inline unsigned reversed_bytes(unsigned word) { return __byte_perm(word, 0, 0x0123); }

template <SampleCoding coding>
__device__ inline float2 stored_sample(const std::byte* stored, std::int64_t index) {
  if constexpr (coding == SampleCoding::float32) {
    const uint2 words = __ldg(reinterpret_cast<const uint2*>(stored) + index);
    return {__uint_as_float(reversed_bytes(words.x)), __uint_as_float(reversed_bytes(words.y))};
  } else if constexpr (coding == SampleCoding::int16) {
    const unsigned word = reversed_bytes(__ldg(reinterpret_cast<const unsigned*>(stored) + index));
    return {static_cast<float>(static_cast<std::int16_t>(word >> 16)),
            static_cast<float>(static_cast<std::int16_t>(word))};
  } else {
    const unsigned pair = __ldg(reinterpret_cast<const unsigned short*>(stored) + index);
    return {static_cast<float>(static_cast<std::int8_t>(pair)),
            static_cast<float>(static_cast<std::int8_t>(pair >> 8))};
  }
}

template <SampleCoding coding>
__global__ void __launch_bounds__(decoding_threads) decode_kernel(DecodingJob job) {
  const std::int64_t pulse = blockIdx.y;
  const auto n = static_cast<int>(blockIdx.x * decoding_threads + threadIdx.x);
  if (n >= job.stored_samples) return;
  const float2 value = stored_sample<coding>(job.stored, pulse * job.stored_samples + n);
  // Outside the band too, as on the host.
  if (coding == SampleCoding::float32 && !(fabsf(value.x) < INFINITY && fabsf(value.y) < INFINITY))
    atomicAdd(&job.spoilt[pulse], 1);

  const StoredBand band = job.bands == nullptr ? StoredBand{0, job.stored_samples, 0} : job.bands[pulse];
  float2* to = job.samples + pulse * job.samples_per_pulse;
  if (n >= band.count && n < job.samples_per_pulse) to[n] = {0, 0};
  const int place = n - band.first;
  if (place < 0 || place >= band.count) return;
  const float weight = job.weights == nullptr ? 1 : job.weights[band.first_weight + place];
  to[place] = {value.x * weight, value.y * weight};
}

// A block for each pulse, which seldom has anything to do.
__global__ void __launch_bounds__(decoding_threads) clear_spoilt_kernel(DecodingJob job) {
  const std::int64_t pulse = blockIdx.x;
  if (job.spoilt[pulse] == 0) return;
  for (auto n = static_cast<int>(threadIdx.x); n < job.samples_per_pulse; n += decoding_threads)
    job.samples[pulse * job.samples_per_pulse + n] = {0, 0};
}

}  // namespace

void decode_samples(const DecodingJob& job, SampleCoding coding, cudaStream_t stream) {
  const LaunchShape shape{dim3(divide_up(job.stored_samples, decoding_threads), job.pulses), decoding_threads,
                          0, stream};
  if (coding == SampleCoding::int8)
    return launch("decoding 8-bit samples", decode_kernel<SampleCoding::int8>, shape, job);
  if (coding == SampleCoding::int16)
    return launch("decoding 16-bit samples", decode_kernel<SampleCoding::int16>, shape, job);
  check(cudaMemsetAsync(job.spoilt, 0, sizeof(std::int32_t) * job.pulses, stream),
        "clearing the pulses' flags");
  launch("decoding float samples", decode_kernel<SampleCoding::float32>, shape, job);
  launch("clearing spoilt pulses", clear_spoilt_kernel, {dim3(job.pulses), decoding_threads, 0, stream}, job);
}

}  // namespace echoform::cuda
