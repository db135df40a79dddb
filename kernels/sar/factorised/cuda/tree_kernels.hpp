// The launchers of the tree's steps. All pointers are to device memory, and all work is only queued.
#pragma once

#include "kernels/sar/direct/cuda/tile_kernels.hpp"
#include "kernels/sar/factorised/branch.hpp"

namespace echoform::cuda {

/// The most blocks along a launch's second or third axis.
constexpr std::int32_t max_grid_side = 65535;

struct RootJob {
  Transformed profiles;
  const ProfilePulse* own;
  const ProfilePulse* lines;
  float2* samples;
  std::int32_t count, stride_bins;
  bool resampled;
  tree::ShiftFilter filter;
};

/// Crops each profile to its line, in the common format.
void store_root_lines(const RootJob& job, cudaStream_t stream);

/// A batch of branches, with the largest of their sizes.
struct BranchList {
  const tree::Branch* branches;
  const tree::BranchInput* inputs;
  const ProfilePulse* pulses;
  std::int32_t count, most_bins, most_nodes, most_kept;
};

struct BranchJob {
  BranchList list;
  const float2* parent;
  float2* child;
  const std::int32_t* first_nodes;  // as in tree::Folding
  const float* weights;
  std::int32_t taps;
  tree::ShiftFilter filter;
  /// That a block makes. Neighbouring blocks both shift the inputs that are spread across their border, so
  /// make_branches() takes fewer only to fill the device.
  std::int32_t group_lines = 64;
};

void make_branches(BranchJob job, int multiprocessors, cudaStream_t stream);

struct LeafJob {
  BranchList list;
  const float2* lines;
  const std::int32_t* nodes;
  const TilePulses* folded;  // of each leaf; its kept pulses follow
  tree::LineFormat format;
  ProfilePulse* pulses;
  float2* profiles;  // which wrap round, as an FFT's do
  std::int32_t profile_bins;
};

/// Makes each line of each leaf a pulse with a profile, for fit_bins().
void upsample_leaves(const LeafJob& job, cudaStream_t stream);

}  // namespace echoform::cuda
