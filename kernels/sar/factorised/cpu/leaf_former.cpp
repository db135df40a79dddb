#include "kernels/sar/factorised/cpu/leaf_former.hpp"

namespace echoform::cpu {
namespace {

static_assert(tile_side == tree::leaf_side);

// In place of margin_bins, and a whole number of vectors. The kernel loads these bins, but uses none.
constexpr std::int32_t leaf_padding_bins = 32;

// Their polynomials stay in the second-level cache.
constexpr std::int32_t leaf_run_pulses = 32;

void grow(AlignedVector<float>& values, std::int64_t size) {
  if (std::ssize(values) < size) values.resize(size);
}

}  // namespace

LeafFormer::LeafFormer(const tree::TreeJob& tree, Target target, std::complex<float>* image)
    : work_(),
      tree_(tree),
      has_windows_(target == Target::avx512),
      kernels_(line_kernels(target)),
      fit_polynomials_(bin_fit(target)),
      backproject_tile_(tile_kernel(target)),
      image_(image) {}

void LeafFormer::fit_line(const tree::TileLines& leaf, const float* line, const ProfileLayout& layout,
                          float* words) {
  const tree::LineFormat& format = tree_.lines.format;
  const std::int32_t reach_bins = tree::leaf_reach_bins(format, leaf);
  const std::int32_t coarse_reach = divide_up(reach_bins + filter_reach, format.upsampling);
  const float* first = line + leaf.half_bins - coarse_reach;
  kernels_.upsample(format, first, 2 * coarse_reach + 1, re_.data());
  kernels_.upsample(format, first + leaf.stride_bins, 2 * coarse_reach + 1, im_.data());
  const std::int32_t skipped = coarse_reach * format.upsampling - reach_bins;
  fit_polynomials_(&re_[skipped], &im_[skipped], 2 * reach_bins + 1, tree_.lines.leaf_taps, layout,
                   words + std::ptrdiff_t{leaf_padding_bins} * (layout.planar ? 1 : 4));
}

void LeafFormer::add(const tree::TreePlan& plan, const tree::BranchBatch& batch, const tree::Branch& leaf,
                     const float* lines) {
  const SarJob& job = tree_.job;
  const tree::LineFormat& format = tree_.lines.format;
  const std::int32_t reach_bins = tree::leaf_reach_bins(format, leaf.child);
  // A patch spans a tenth of a tile, and must fit a window of 64 bins.
  const ProfileLayout layout{tree_.lines.profiles.precision,
                             round_up(2 * reach_bins + 1, 16) + 2 * leaf_padding_bins,
                             has_windows_ && reach_bins < 300};
  grow(words_, leaf_run_pulses * layout.words_per_pulse());
  grow(re_, layout.stride_bins + 4 * tree::run_bins);
  grow(im_, std::ssize(re_));
  const auto& [box, dwells] = tree_.leaves.leaves()[tree_.leaves.index(leaf.window)];
  // Each row of the tile is on a page of its own, which the processor cannot foresee.
  for (std::int64_t row = 0; row < leaf.window.rows; ++row) {
    const std::complex<float>* line =
        image_ + (leaf.window.first_row + row) * job.image_columns() + leaf.window.first_column;
    for (std::int64_t column = 0; column < leaf.window.columns; column += 8)
      __builtin_prefetch(line + column, 0, 2);
  }
  work_.pixels.move_to(job.surface, leaf.window, box);
  work_.axes.current = false;

  const auto add_lines = [&](std::int32_t first, std::int32_t end, const Taper& taper, const Beam& beam) {
    const std::int32_t step = divide_up(end - first, divide_up(end - first, leaf_run_pulses));
    for (; first < end; first += step) {
      pulses_.clear();
      for (std::int32_t line = first; line < std::min(first + step, end); ++line) {
        const bool folded = line < leaf.nodes;
        const std::int32_t index =
            folded ? plan.levels.back().folding.nodes[leaf.first_node + line]
                   : batch.inputs[leaf.first_input + leaf.spread + line - leaf.nodes].pulse;
        ProfilePulse& pulse = pulses_.emplace_back(
            tree::leaf_pulse(plan.pulses[index], leaf.child.centre_m, format.upsampling, reach_bins, folded));
        if (pulse.bin_count == 0) continue;
        pulse.first_bin -= leaf_padding_bins;
        pulse.bin_count += 2 * leaf_padding_bins;
        fit_line(leaf.child, lines + std::ptrdiff_t{2} * line * leaf.child.stride_bins, layout,
                 &words_[(line - first) * layout.words_per_pulse()]);
      }
      if (backproject_tile_({layout, pulses_, words_.data(), &taper}, beam, work_))
        add_tile(work_, job.image_columns(), image_);
    }
  };
  if (leaf.nodes > 0) {
    Surface surface = job.surface;
    if (!tree_.dwells.tapered) surface.dwells = nullptr;
    work_.dwells.move_to(surface, job.dwell_taper, tree::DwellFolding::stretch, work_.pixels,
                         tree_.dwells.widened(dwells));
    add_lines(0, leaf.nodes, tree_.dwells.mirrored, {});
  }
  if (leaf.kept > 0) {
    work_.dwells.move_to(job.surface, job.dwell_taper, 1, work_.pixels, dwells);
    add_lines(leaf.nodes, leaf.lines(), job.dwell_taper, Beam::with_half_angle(job.beam_limit_deg));
  }
}

}  // namespace echoform::cpu
