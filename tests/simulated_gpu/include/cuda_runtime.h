// CUDA's language extensions and device functions, for a host compiler. See ../control.hpp.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <functional>
#include <numbers>
#include <span>
#include <string_view>

#include "cuda_runtime_api.h"

#undef __host__  // Thrust may have defined these two
#undef __device__
#define __host__
#define __device__
#define __global__
#define __launch_bounds__(...)
#define __align__(n) __attribute__((aligned(n)))
// Legal on the one extern array of dynamic shared memory, and an error on a static one, which could not be
// poisoned.
#define __shared__ __attribute__((weak))

extern dim3 threadIdx, blockIdx, blockDim, gridDim;

struct cudaLaunchConfig_t {
  dim3 gridDim, blockDim;
  std::size_t dynamicSmemBytes;
  cudaStream_t stream;
};
struct cudaFuncAttributes {};

namespace simulated_gpu {

cudaError_t launch(const cudaLaunchConfig_t& config, const void* kernel, std::span<const std::byte> arguments,
                   std::function<void()> thread);
cudaError_t kernel_image_status();
[[noreturn]] void fault(std::string_view what);

/// Waits for the whole block. Returns how many threads gave true.
int block_barrier(bool predicate, int source_line);

/// Waits for the lanes in `mask`. Returns what each of the warp's 32 lanes gave.
const std::uint64_t* warp_exchange(unsigned mask, std::uint64_t value);

template <class T>
T shuffle(unsigned mask, T value, unsigned source_lane) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  const std::uint64_t* lanes = warp_exchange(mask, bits);
  if (source_lane < 32) std::memcpy(&value, &lanes[source_lane], sizeof value);
  return value;
}

}  // namespace simulated_gpu

template <class Arguments>
cudaError_t cudaLaunchKernelEx(const cudaLaunchConfig_t* config, void (*kernel)(Arguments),
                               Arguments arguments) {
  std::span<const std::byte> bytes;
#if __has_builtin(__builtin_clear_padding)  // or stale bytes could pass for pointers
  Arguments cleared = arguments;            // GCC 12 clears the wrong bytes after a large nested std::array
  __builtin_clear_padding(&cleared);
  bytes = std::as_bytes(std::span(&cleared, 1));
#endif
  return simulated_gpu::launch(*config, reinterpret_cast<const void*>(kernel), bytes,
                               [=] { kernel(arguments); });
}

template <class Kernel>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, Kernel* /*kernel*/) {
  return simulated_gpu::kernel_image_status();
}

inline void __syncthreads(int line = __builtin_LINE()) { simulated_gpu::block_barrier(false, line); }
inline int __syncthreads_or(int predicate, int line = __builtin_LINE()) {
  return static_cast<int>(simulated_gpu::block_barrier(predicate != 0, line) > 0);
}

inline void __syncwarp(unsigned mask = ~0U) { simulated_gpu::warp_exchange(mask, 0); }
inline unsigned __ballot_sync(unsigned mask, int predicate) {
  const std::uint64_t* lanes = simulated_gpu::warp_exchange(mask, predicate != 0 ? 1 : 0);
  unsigned votes = 0;
  for (unsigned lane = 0; lane < 32; ++lane) votes |= lanes[lane] == 1 ? 1U << lane : 0;
  return votes;
}
template <class T>
T __shfl_sync(unsigned mask, T value, int lane) {
  return simulated_gpu::shuffle(mask, value, static_cast<unsigned>(lane) % 32);
}
template <class T>
T __shfl_xor_sync(unsigned mask, T value, int lane_mask) {
  return simulated_gpu::shuffle(mask, value, (threadIdx.x % 32) ^ static_cast<unsigned>(lane_mask));
}
template <class T>
T __shfl_down_sync(unsigned mask, T value, unsigned delta) {
  return simulated_gpu::shuffle(mask, value, threadIdx.x % 32 + delta);
}
template <class T>
T __shfl_up_sync(unsigned mask, T value, unsigned delta) {
  return simulated_gpu::shuffle(mask, value, threadIdx.x % 32 - delta);
}

// Threads change places only at barriers, so this needs no lock.
template <class T>
T atomicAdd(T* address, T value) {
  const T before = *address;
  *address = before + value;
  return before;
}

template <class T>
T __ldg(const T* address) {
  return *address;
}

inline unsigned __byte_perm(unsigned low, unsigned high, unsigned choice) {
  const std::uint64_t bytes = std::uint64_t{high} << 32 | low;
  unsigned word = 0;
  for (int i = 0; i < 4; ++i)
    word |= static_cast<unsigned>(bytes >> 8 * (choice >> 4 * i & 7) & 0xFF) << 8 * i;
  return word;
}
inline int __ffs(int bits) { return __builtin_ffs(bits); }
inline float __fadd_rn(float a, float b) { return a + b; }
inline int min(int a, int b) { return std::min(a, b); }
inline int max(int a, int b) { return std::max(a, b); }
inline int __float_as_int(float value) { return std::bit_cast<int>(value); }
inline unsigned __float_as_uint(float value) { return std::bit_cast<unsigned>(value); }
inline float __int_as_float(int bits) { return std::bit_cast<float>(bits); }
inline float __uint_as_float(unsigned bits) { return std::bit_cast<float>(bits); }

// The fast functions are off by about as much as NVIDIA documents: two units in the last place, or 2^-21.
inline float rsqrtf(float value) { return 1 / std::sqrt(value) * (1 + 0x1p-23F); }
inline float __fdividef(float above, float below) { return above / below * (1 + 0x1p-23F); }
inline void simulated_sincosf(float angle_rad, float* sine, float* cosine) {
  if (std::abs(angle_rad) > 100 * std::numbers::pi)
    simulated_gpu::fault("a fast sine has no stated error so far out");
  // The hardware works in turns, rounded to a float, which is why large angles lose accuracy.
  const double turns = angle_rad * (std::numbers::inv_pi_v<float> / 2 * (1 - 0x1p-24F));
  const double rest = turns - static_cast<double>(static_cast<std::int64_t>(turns));
  const auto rest_rad = static_cast<float>(2 * std::numbers::pi * rest);
  *sine = std::sin(rest_rad) + 0x1p-22F;
  *cosine = std::cos(rest_rad) - 0x1p-22F;
}
#define __sincosf simulated_sincosf  // the C library declares this name too
inline void sincospif(float half_turns, float* sine, float* cosine) {
  *sine = static_cast<float>(std::sin(std::numbers::pi * half_turns));
  *cosine = static_cast<float>(std::cos(std::numbers::pi * half_turns));
}
