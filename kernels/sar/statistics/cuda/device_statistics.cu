// An image's energy and peak by Thrust, and its histogram of levels.
#include <thrust/iterator/counting_iterator.h>
#include <thrust/transform_reduce.h>

#include <algorithm>

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/runtime/cuda/thrust_call.cuh"
#include "kernels/sar/statistics/cuda/device_statistics.hpp"

namespace echoform::cuda {
namespace {

struct Brightness {
  double energy, peak_power;
  std::int64_t peak_index;
};

struct BrightnessOfPixel {
  const float2* image;
  __host__ __device__ Brightness operator()(std::int64_t index) const {
    const float2 pixel = image[index];
    const double power = pixel_power(pixel.x, pixel.y);
    return {power, power, index};
  }
};

// Thrust may combine in any order, so a tie goes to the lower index.
struct JoinBrightness {
  __host__ __device__ Brightness operator()(const Brightness& a, const Brightness& b) const {
    const bool first =
        a.peak_power > b.peak_power || (a.peak_power == b.peak_power && a.peak_index < b.peak_index);
    return {a.energy + b.energy, first ? a.peak_power : b.peak_power, first ? a.peak_index : b.peak_index};
  }
};

constexpr int histogram_threads = 256;
constexpr std::int64_t histogram_block_pixels = 1 << 15;
using BlockCounts = std::array<unsigned, level_count>;

struct HistogramArguments {
  const float2* image;
  std::int64_t pixel_count;
  unsigned long long* counts;
};

__global__ void __launch_bounds__(histogram_threads) count_levels_kernel(HistogramArguments a) {
  BlockCounts& counts = shared_memory<BlockCounts>();
  const int thread = static_cast<int>(threadIdx.x);
  for (int level = thread; level < level_count; level += histogram_threads) counts[level] = 0;
  __syncthreads();
  const std::int64_t first = blockIdx.x * histogram_block_pixels;
  for (std::int64_t i = first + thread; i < first + histogram_block_pixels && i < a.pixel_count;
       i += histogram_threads) {
    const float2 pixel = a.image[i];
    atomicAdd(&counts[power_level(pixel_power(pixel.x, pixel.y))], 1U);
  }
  __syncthreads();
  for (int level = thread; level < level_count; level += histogram_threads) {
    if (counts[level] != 0) atomicAdd(&a.counts[level], static_cast<unsigned long long>(counts[level]));
  }
}

Brightness measure_brightness(const float2* image, std::int64_t pixel_count, ThrustMemory& memory,
                              cudaStream_t stream) {
  return call_thrust("measuring the image", stream, memory, [&](auto policy) {
    const thrust::counting_iterator<std::int64_t> first(0);
    return thrust::transform_reduce(policy, first, first + pixel_count, BrightnessOfPixel{image},
                                    Brightness{0, 0, 0}, JoinBrightness());
  });
}

}  // namespace

ImageStatistics measure_on_device(const float2* image, std::int64_t pixel_count, cudaStream_t stream) {
  // A run at a time, which keeps each launch short and each count within 32 bits.
  constexpr std::int64_t run_pixels = 1 << 26;
  ImageStatistics total;
  const auto counts = allocate_on_device<unsigned long long>(level_count, "the histogram");
  ThrustMemory memory;
  const StreamDrain drain(stream);
  for (std::int64_t first = 0; first < pixel_count; first += run_pixels) {
    const std::int64_t count = std::min(run_pixels, pixel_count - first);
    const Brightness brightness = measure_brightness(image + first, count, memory, stream);
    ImageStatistics run{brightness.energy, brightness.peak_power, brightness.peak_index};
    static_assert(sizeof run.level_counts == level_count * sizeof(unsigned long long));
    check(cudaMemsetAsync(counts.get(), 0, sizeof run.level_counts, stream), "clearing the histogram");
    const dim3 blocks(static_cast<unsigned>(divide_up(count, histogram_block_pixels)));
    launch("counting levels", count_levels_kernel, {blocks, histogram_threads, sizeof(BlockCounts), stream},
           {image + first, count, counts.get()});
    download(run.level_counts.data(), counts.get(), sizeof run.level_counts, stream,
             "fetching the histogram");
    total.merge(run, first);
  }
  return total;
}

}  // namespace echoform::cuda
