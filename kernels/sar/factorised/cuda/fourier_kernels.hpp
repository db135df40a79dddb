// The launchers of the steps between a Fourier leaf's FFTs. All pointers are to device memory, and all work
// is only queued.
#pragma once

#include <cuda_runtime_api.h>

#include "kernels/sar/factorised/branch.hpp"
#include "kernels/sar/factorised/fourier_leaves.hpp"

namespace echoform::cuda {

/// Some leaves. Each step's samples lie leaf after leaf, with no gaps.
struct FourierJob {
  tree::FourierFormat format;
  tree::ShiftFilter line_filter;
  const tree::Branch* branches;
  const std::int32_t* numbers;  // of the branches, among the plan's leaves
  std::int32_t count, side;
  const SmoothField* places;  // as in tree::FourierPlan
  const tree::FourierLine* lines;
  const float *frequency_gains, *row_gains;
  const float2* from;
  float2* to;
  std::int64_t image_columns;
};

/// From the level's lines to `lines` by `bins`.
void stretch_lines(const FourierJob& job, cudaStream_t stream);

/// From those, transformed, to `frequencies` by `cells`.
void spread_spectra(const FourierJob& job, cudaStream_t stream);

/// From those, transformed, to `rows` by `columns`.
void gather_rows(const FourierJob& job, cudaStream_t stream);

/// From those, transformed, to the image, which is added to.
void add_leaf_pixels(const FourierJob& job, cudaStream_t stream);

}  // namespace echoform::cuda
