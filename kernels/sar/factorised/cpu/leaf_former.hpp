// Hands a leaf's lines to the direct kernel.
#pragma once

#include <complex>
#include <vector>

#include "kernels/sar/direct/cpu/tile_kernel.hpp"
#include "kernels/sar/factorised/cpu/line_kernels.hpp"

namespace echoform::cpu {

/// For one thread.
class LeafFormer {
 public:
  LeafFormer(const tree::TreeJob& tree, Target target, std::complex<float>* image);

  void add(const tree::TreePlan& plan, const tree::BranchBatch& batch, const tree::Branch& leaf,
           const float* lines);

 private:
  void fit_line(const tree::TileLines& leaf, const float* line, const ProfileLayout& layout, float* words);

  TileWorkspace work_;
  const tree::TreeJob& tree_;
  bool has_windows_;
  LineKernels kernels_;
  BinFit fit_polynomials_;
  TileKernel backproject_tile_;
  std::complex<float>* image_;
  std::vector<ProfilePulse> pulses_;
  AlignedVector<float> re_, im_, words_;
};

}  // namespace echoform::cpu
