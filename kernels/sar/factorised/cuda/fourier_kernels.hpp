// The launchers of the steps between a Fourier leaf's FFTs. All pointers are to device memory, and all work
// is only queued.
#pragma once

#include <cuda_runtime_api.h>

#include "kernels/sar/factorised/branch.hpp"
#include "kernels/sar/factorised/fourier_leaves.hpp"

namespace echoform::cuda {

/// One of tree::FourierPlan::places in floats. They could not hold the phase's plane, so that is kept apart.
struct LeafPlaces {
  using Terms = std::array<float3, SmoothField::max_terms>;

  int terms;
  float column_centre, row_centre, u_per_column, v_per_row;
  std::uint32_t first_turns, turns_per_column, turns_per_row;  // from fixed_turns()
  std::array<Terms, SmoothField::max_terms> coefficients;
};

/// Some leaves. Each step's samples lie leaf after leaf, with no gaps.
struct FourierJob {
  tree::FourierFormat format;
  tree::ShiftFilter line_filter;
  const tree::Branch* branches;
  const std::int32_t* numbers;  // of the branches, among the plan's leaves
  std::int32_t count, side;
  const LeafPlaces* places;
  const tree::FourierLine* lines;  // as in tree::FourierPlan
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
