// A range profile's values, straight from cuFFT's output.
#pragma once

#include "kernels/runtime/cuda/launch.cuh"
#include "kernels/sar/range/cuda/range_kernels.hpp"
#include "kernels/sar/range/cuda/turns.cuh"
#include "kernels/sar/range/spectrum.hpp"

namespace echoform::cuda {

__device__ inline float2 times(float2 a, float2 b) { return {a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x}; }

__device__ inline float2 profile_at(const Transformed& from, std::int64_t pulse, int bin) {
  if (from.bin_phasors == nullptr) return from.values[pulse * from.fft_size + wrap_bin(bin, from.fft_size)];
  const HalfSpectrumBin stored = half_spectrum_bin(bin, from.fft_size, from.conjugate);
  const float2 value = from.values[pulse * (from.fft_size / 2 + 1) + stored.index];
  return times({value.x, value.y * stored.imaginary_sign}, from.bin_phasors[bin + overhang_bins]);
}

}  // namespace echoform::cuda
