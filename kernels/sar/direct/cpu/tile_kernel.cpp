// Backprojection of one tile. A thread owns the tile and takes the pulses in order, so sums repeat exactly.
#include "kernels/sar/direct/cpu/tile_kernel.hpp"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sar/direct/cpu/tile_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include "kernels/sar/direct/cpu/accumulate-inl.hpp"
#include "kernels/sar/direct/cpu/axes-inl.hpp"
#include "kernels/sar/direct/cpu/dwell-inl.hpp"
#include "kernels/sar/direct/cpu/fused-inl.hpp"
#include "kernels/sar/direct/cpu/locate-inl.hpp"
#include "kernels/sar/direct/cpu/records-inl.hpp"
#include "kernels/sar/direct/cpu/windows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace echoform::cpu::HWY_NAMESPACE {
namespace {

const float* anchor_word(const ProfileBlock& block, const Sighting& s) {
  const float* line = block.words + (s.pulse - block.pulses.data()) * block.layout.words_per_pulse();
  return line + std::ptrdiff_t{s.anchor.bin} * (block.layout.planar ? 1 : 4);
}

// A tile reads a short run of each line, too short for the processor to foresee.
void prefetch(const ProfileBlock& block, const Sighting& s) {
  const ProfileLayout& layout = block.layout;
  const double wanted_bins = s.view.reach_m * s.bins_per_range_m();
  // A long run would only push the present pulse's bins out of the cache.
  constexpr double most_bins = 320;
  if (wanted_bins > most_bins) return;
  const int reach_bins = static_cast<int>(wanted_bins) + 8;
  const int words_per_run_bin = layout.planar ? 1 : 4;
  const int first = -std::min(reach_bins, s.anchor.bin) * words_per_run_bin;
  const int last = std::min(reach_bins, s.pulse->bin_count - s.anchor.bin) * words_per_run_bin;
  const float* anchor = anchor_word(block, s);
  for (int word = 0; word < layout.precision.words_per_bin(); word += words_per_run_bin) {
    const float* run = anchor + std::ptrdiff_t{word} * layout.stride_bins;
    for (int offset = first; offset < last; offset += 16) hwy::Prefetch(run + offset);
  }
}

void add_pulse(const ProfileBlock& block, const Sighting& s, const Beam& beam, TileWorkspace& work) {
  const float* anchor = anchor_word(block, s);
  const bool edge = s.view.coverage == Coverage::edge;
  const DwellWeights weights(block, *s.pulse, work.dwells);
  const bool weighted = edge || weights.needed();
  const auto locate_and_weigh = [&]() HWY_ATTR {
    if (!try_locate_by_axes(s, block.layout.precision, work)) locate(s, beam, work);
    weights.store(edge, work);
  };
#if HWY_TARGET == HWY_AVX3
  if (block.layout.planar) {
    const int window_bins = choose_window(s, work.pixels);
    window_bins > 0 ? place_windows(s, window_bins, work) : clear_windows(work.positions);
    const auto add_by_windows = [&]<int bins>(PlaneLookup<bins> /*kind*/) HWY_ATTR {
      if constexpr (bins > 0) {
        if (can_fuse(s, block.layout, work.pixels)) {
          weights.store(false, work);
          return add_fused<bins>(s, anchor, block.layout, weighted, work);
        }
      }
      locate_and_weigh();
      accumulate<PlaneLookup<bins>>(anchor, block.layout, weighted, work);
    };
    if (window_bins == 16) return add_by_windows(PlaneLookup<16>());
    if (window_bins == 32) return add_by_windows(PlaneLookup<32>());
    return window_bins == 64 ? add_by_windows(PlaneLookup<64>()) : add_by_windows(PlaneLookup<0>());
  }
#endif
  if (can_fuse(s, block.layout, work.pixels)) {
    weights.store(false, work);
    return add_fused_records(s, anchor, block.layout, weighted, work);
  }
  locate_and_weigh();
  add_records(anchor, block.layout, weighted, work);
}

bool backproject_tile(const ProfileBlock& block, const Beam& beam, TileWorkspace& work) {
  work.sums = {};
  clear_windows(work.positions);
  const TileShape& tile = work.pixels.shape;
  bool reached = false;
  // Sighting pulses in groups lets their roots and divisions overlap, and tells what to prefetch.
  std::array<Sighting, 32> group;
  for (auto pulse = block.pulses.begin(); pulse != block.pulses.end();) {
    std::size_t count = 0;
    for (; pulse != block.pulses.end() && count < group.size(); ++pulse) {
      if (pulse->bin_count == 0 || !work.dwells.bounds.any_uses(pulse->number)) continue;
      Sighting& s = group[count];
      s.view = view_tile(*pulse, tile, beam);
      if (s.view.coverage == Coverage::none) continue;
      s.pulse = &*pulse;
      s.anchor = anchor_tile(*pulse, s.view);
      s.method = choose_range_method(*pulse, tile, s.view, block.layout.precision);
      if (count++ == 0) prefetch(block, s);
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (i + 1 < count) prefetch(block, group[i + 1]);
      add_pulse(block, group[i], beam, work);
    }
    reached = reached || count > 0;
  }
  return reached;
}

}  // namespace
}  // namespace echoform::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace echoform::cpu {

void add_tile(const TileWorkspace& work, std::int64_t image_columns, std::complex<float>* image) {
  const PixelWindow& window = work.pixels.window;
  for (int row = 0; row < window.rows; ++row) {
    std::complex<float>* line = &image[(window.first_row + row) * image_columns + window.first_column];
    const int first = work.pixels.index_of(0, row);
    for (unsigned column = 0; column < window.columns; ++column) {
      const unsigned i = first + column / patch_side * patch_pixels + column % patch_side;
      line[column] += std::complex<float>(work.sums.re[i], work.sums.im[i]);
    }
  }
}

TileKernel tile_kernel(Target target) {
  const std::array<TileKernel, 5> versions = ECHOFORM_FOR_TARGETS(backproject_tile);
  return versions.at(static_cast<std::size_t>(target));
}

}  // namespace echoform::cpu
#endif
