// The arithmetic of Fourier leaves but for their FFTs, compiled once for each instruction set.
#pragma once

#include <complex>

#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/factorised/fourier_leaves.hpp"

namespace echoform::cpu {

/// From one plane of cells to the next, so that they do not share cache sets.
inline std::ptrdiff_t cell_stride(const tree::FourierFormat& format) { return format.cells + 16; }

struct FourierKernels {
  /// Adds a run of frequencies of all a leaf's lines to their cells: a real and an imaginary plane for each.
  void (*spread)(const tree::FourierPlan& plan, const tree::FourierLine* lines,
                 const std::complex<float>* spectra, std::int32_t first_frequency, float* planes);

  /// Leaves the planes zero. It works in whole vectors.
  void (*interleave)(float* re, float* im, std::int32_t count, std::complex<float>* to);

  /// Adds to one row of a leaf's pixels.
  void (*add_pixels)(const tree::FourierFormat& format, const SmoothField& places,
                     const std::complex<float>* rows, std::int64_t row,
                     std::span<std::complex<float>> pixels);
};

FourierKernels fourier_kernels(Target target);

}  // namespace echoform::cpu
