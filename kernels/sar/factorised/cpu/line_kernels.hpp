// The arithmetic on the tree's lines, compiled once for each instruction set.
//
// A line is its real parts and then its imaginary parts, each stride_bins long.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/runtime/cpu/aligned_vector.hpp"
#include "kernels/runtime/cpu/targets.hpp"
#include "kernels/sar/factorised/tree_walk.hpp"

namespace echoform::cpu {

/// The shifts of a branch's inputs. Each thread has its own.
struct BranchScratch {
  std::vector<tree::LineShift> shifts;
  std::vector<std::int32_t> lines;  // the first of the child's that each is spread over
  AlignedVector<float> taps, re, im, weights;
};

/// Some bins of all the lines of a branch's child.
struct BranchPart {
  const tree::LineFormat& format;
  const tree::TreePlan& plan;
  const tree::BranchBatch& batch;
  const tree::Branch& branch;
  const float* parent;  // its first line
  float* child;
  std::int32_t first_bin, end_bin;  // whole runs
};

struct LineKernels {
  void (*branch)(const BranchPart& part, BranchScratch& scratch);

  /// `bins` values of one plane, from `from` on, and those between them. It works in whole runs.
  void (*upsample)(const tree::LineFormat& format, const float* from, std::int32_t bins, float* to);

  /// From a pulse's own profile to its line.
  void (*resample)(const tree::ShiftFilter& filter, const tree::Resampling& resampling, const float* own,
                   std::int32_t own_stride, float* line, std::int32_t stride, std::int32_t bins);
};

LineKernels line_kernels(Target target);

}  // namespace echoform::cpu
