#include "kernels/sar/factorised/cuda/tree_former.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"
#include "kernels/runtime/cuda/growing_array.hpp"
#include "kernels/sar/direct/cuda/device_former.hpp"
#include "kernels/sar/factorised/cuda/fourier_former.hpp"
#include "kernels/sar/factorised/cuda/tree_kernels.hpp"
#include "kernels/sar/factorised/tree_walk.hpp"
#include "kernels/sar/range/cuda/device_compressor.hpp"
#include "kernels/sar/range/cuda/sample_feed.hpp"

namespace echoform::cuda {
namespace {

static_assert(tile_rows == tree::leaf_side && general_tile_columns == tree::leaf_side);

// A thread that merges pulses makes 64 samples, so these give each multiprocessor 4096 threads.
std::int64_t most_batch_samples(const DeviceInfo& device) {
  return std::int64_t{std::max(device.multiprocessors, 16)} << 18;
}

// How many pulses are compressed together, in so much device memory.
std::int64_t compressed_together(const tree::TreeJob& tree, std::int64_t budget_bytes) {
  const ProfilePlan& plan = tree.lines.profiles;
  const std::int64_t fitting = std::min(
      budget_bytes / (SampleFeed::bytes_per_pulse(tree.job) + DeviceCompressor::bytes_per_pulse(plan)),
      (std::int64_t{1} << 26) / plan.fft_size);
  return std::clamp<std::int64_t>(fitting, 1, std::min<std::int64_t>(256, std::ssize(tree.job.pulses)));
}

class DeviceTreeEngine final : public tree::TreeEngine {
 public:
  DeviceTreeEngine(const tree::TreeJob& tree, const DeviceShare& share, std::int64_t feed_pulses,
                   std::int64_t fourier_samples)
      : tree_(tree),
        share_(share),
        fourier_samples_(fourier_samples),
        feed_pulses_(feed_pulses),
        image_(tree.job, stream_),
        mirrored_(upload<TaperStep>(tree.dwells.mirrored.steps, stream_.get(), "the azimuth window")),
        compressor_(tree.lines.profiles, static_cast<std::int32_t>(feed_pulses), share.fft_plans,
                    stream_.get()),
        feed_(tree.job, share.ring, share.reader, feed_pulses, stream_) {
    const std::int64_t across = divide_up<std::int64_t>(tree.job.surface.grid.columns, general_tile_columns);
    std::vector<Tile> tiles;
    for (const tree::TileExtent& leaf : tree.leaves.leaves()) {
      const auto [row, column] = std::div(std::ssize(tiles), across);
      tiles.push_back(
          {TileShape::around(leaf.box), leaf.dwells, column * general_tile_columns, row * tile_rows});
    }
    tiles_.assign(tiles);
    for (Tile& tile : tiles) tile.dwells = tree.dwells.widened(tile.dwells);
    widened_tiles_.assign(tiles);
  }

  void load(const tree::LineBlock& block) override {
    const ProfilePulse* own = own_pulses_.assign(block.own.pulses);
    const ProfilePulse* lines = line_pulses_.assign(block.lines.pulses);
    const std::int64_t total = std::ssize(block.job.pulses);
    const std::int32_t stride_bins = block.lines.stride_bins;
    float2* root = root_.reserve(total * stride_bins);
    for (std::int64_t first = 0; first < total; first += feed_pulses_) {
      const auto count = static_cast<std::int32_t>(std::min(feed_pulses_, total - first));
      const auto compress = [&](std::byte* samples) {
        store_root_lines({compressor_.transform({.pulses = own + first, .count = count}, samples),
                          own + first, lines + first, root + first * stride_bins, count, stride_bins,
                          tree_.lines.resampled, tree_.lines.format.filter},
                         stream_.get());
      };
      feed_.submit(tree_.job.index_of(block.job.numbers[first]), count, compress, [] {});
      block.job.progress(static_cast<double>(first + count) / static_cast<double>(total));
    }
    // Or other devices would wait while this one forms its tree.
    feed_.give_back();
    if (block.job.numbers.back() == tree_.job.numbers.back()) share_.ring.leave(share_.reader);
  }

  void start(const tree::TreePlan& plan) override {
    plan_ = &plan;
    pulses_.assign(plan.pulses);
    nodes_.assign(plan.levels.back().folding.nodes);
    while (levels_.size() < plan.levels.size()) {
      levels_.push_back({{"the tree's lines", stream_.get()},
                         {"the tree's plan", stream_.get()},
                         {"the tree's plan", stream_.get()}});
    }
    for (std::size_t depth = 0; depth < plan.levels.size(); ++depth) {
      levels_[depth].first_nodes.assign(plan.levels[depth].folding.first_nodes);
      levels_[depth].weights.assign(plan.levels[depth].folding.weights);
    }
    fourier_.reset();
  }

  void branch(const tree::BranchBatch& batch) override { make_lines(batch, upload_list(batch)); }

  void add_leaves(const tree::BranchBatch& batch) override {
    const tree::LineFormat& format = tree_.lines.format;
    std::vector<TilePulses> runs(2 * batch.branches.size());  // all the folded, then all the kept
    std::int32_t lines = 0;
    std::int32_t reach_bins = 0;
    for (std::size_t i = 0; i < batch.branches.size(); ++i) {
      const tree::Branch& leaf = batch.branches[i];
      runs[i] = {tree_.leaves.index(leaf.window), lines, leaf.nodes};
      runs[batch.branches.size() + i] = {runs[i].tile, lines + leaf.nodes, leaf.kept};
      lines += leaf.lines();
      reach_bins = std::max(reach_bins, tree::leaf_reach_bins(format, leaf.child));
    }
    const std::int32_t profile_bins =
        format.upsampling * (2 * divide_up(reach_bins + filter_reach, format.upsampling) + 1);
    const Precision& precision = tree_.lines.profiles.precision;
    const std::int64_t stride_words = std::int64_t{2 * reach_bins + 1} * precision.words_per_bin() / 4;
    const PulseBlock block{leaf_pulses_.reserve(lines), bins_.reserve(lines * stride_words), lines,
                           2 * reach_bins + 1, false};
    float2* profiles = leaf_profiles_.reserve(std::int64_t{lines} * profile_bins);
    const TilePulses* listed = runs_.assign(runs);
    const BranchList list = upload_list(batch);

    make_lines(batch, list);
    const NvtxRange range("leaves");
    upsample_leaves({list, levels_[batch.depth].samples.get(), nodes_.get(), listed, format,
                     leaf_pulses_.get(), profiles, profile_bins},
                    stream_.get());
    for (std::int64_t first = 0; first < lines; first += max_grid_side) {
      const auto count = static_cast<std::int32_t>(std::min<std::int64_t>(max_grid_side, lines - first));
      fit_bins({{block.pulses + first, block.bins + first * stride_words, count, block.stride_bins, false},
                {profiles + first * profile_bins, nullptr, profile_bins, false},
                precision.high,
                tree_.lines.leaf_taps},
               stream_.get());
    }
    backproject(block, list, listed);
  }

  void add_fourier_leaves(const tree::BranchBatch& batch) override {
    const BranchList list = upload_list(batch);
    make_lines(batch, list);
    if (!fourier_) {
      const auto group = static_cast<std::int32_t>(
          std::min<std::int64_t>(list.count, fourier_samples_ / plan_->fourier.value().format.samples()));
      fourier_.emplace(tree_, *plan_, group, share_.fft_plans, stream_.get());
    }
    fourier_->add(batch, list.branches, levels_[batch.depth].samples.get(), image_.pixels());
  }

  FormedPixels finish(std::span<std::complex<float>> image) {
    const SarSeconds seconds = feed_.finish();
    return image_.finish(image, seconds);
  }

 private:
  struct Level {
    GrowingArray<float2> samples;
    GrowingArray<std::int32_t> first_nodes;
    GrowingArray<float> weights;
  };

  BranchList upload_list(const tree::BranchBatch& batch) {
    BranchList list{branches_.assign(batch.branches), inputs_.assign(batch.inputs), pulses_.get(),
                    static_cast<std::int32_t>(batch.branches.size())};
    for (const tree::Branch& branch : batch.branches) {
      list.most_bins = std::max(list.most_bins, branch.child.stride_bins);
      list.most_nodes = std::max(list.most_nodes, branch.nodes);
      list.most_kept = std::max(list.most_kept, branch.kept);
    }
    return list;
  }

  void make_lines(const tree::BranchBatch& batch, const BranchList& list) {
    const NvtxRange range("branches");
    Level& level = levels_[batch.depth];
    make_branches({list, batch.depth == 0 ? root_.get() : levels_[batch.depth - 1].samples.get(),
                   level.samples.reserve(batch.samples), level.first_nodes.get(), level.weights.get(),
                   plan_->levels[batch.depth].folding.taps, tree_.lines.format.filter},
                  share_.device.multiprocessors, stream_.get());
  }

  void backproject(const PulseBlock& block, const BranchList& list, const TilePulses* listed) {
    TileJob kept = image_.tile_job();
    kept.block = block;
    kept.tiles = tiles_.get();
    kept.tile_count = list.count;
    TileJob folded = kept;
    kept.listed = listed + list.count;
    folded.tiles = widened_tiles_.get();
    folded.listed = listed;
    folded.beam = {};
    folded.taper = mirrored_.get();
    folded.taper_stretch = tree::DwellFolding::stretch;
    if (!tree_.dwells.tapered) folded.surface.dwells = nullptr;
    for (; folded.pulses_done < list.most_nodes; folded.pulses_done += max_launch_pulses)
      backproject_general(folded, tree_.lines.profiles.precision, stream_.get());
    for (; kept.pulses_done < list.most_kept; kept.pulses_done += max_launch_pulses)
      backproject_general(kept, tree_.lines.profiles.precision, stream_.get());
  }

  const tree::TreeJob& tree_;
  const DeviceShare& share_;
  std::int64_t fourier_samples_;
  const tree::TreePlan* plan_ = nullptr;
  std::int64_t feed_pulses_;
  Stream stream_ = make_stream();
  DeviceImage image_;
  DeviceArray<TaperStep> mirrored_;
  GrowingArray<Tile> tiles_{"the tiles", stream_.get()};
  GrowingArray<Tile> widened_tiles_{"the tiles", stream_.get()};
  GrowingArray<ProfilePulse> own_pulses_{"the pulses' geometry", stream_.get()};
  GrowingArray<ProfilePulse> line_pulses_{"the pulses' geometry", stream_.get()};
  GrowingArray<ProfilePulse> pulses_{"the pulses' geometry", stream_.get()};
  GrowingArray<float2> root_{"range lines", stream_.get()};
  std::vector<Level> levels_;
  GrowingArray<std::int32_t> nodes_{"the tree's plan", stream_.get()};
  GrowingArray<tree::Branch> branches_{"the tree's plan", stream_.get()};
  GrowingArray<tree::BranchInput> inputs_{"the tree's plan", stream_.get()};
  GrowingArray<TilePulses> runs_{"the tree's plan", stream_.get()};
  GrowingArray<ProfilePulse> leaf_pulses_{"the leaves' pulses", stream_.get()};
  GrowingArray<float2> leaf_profiles_{"the leaves' profiles", stream_.get()};
  GrowingArray<float4> bins_{"range bins", stream_.get()};
  std::optional<FourierFormer> fourier_;
  DeviceCompressor compressor_;
  SampleFeed feed_;  // last, as it waits for the work that uses the rest
};

}  // namespace

FormedPixels form_by_tree(const DeviceShare& share, const SarJob& job, std::span<std::complex<float>> image) {
  // Rows of pixels get up to half of the budget, and the tree the rest.
  const std::int64_t row_bytes = DeviceImage::bytes_per_row(job);
  const auto size = [&](std::int64_t rows_left, std::int64_t budget_bytes) {
    std::int64_t rows = std::clamp<std::int64_t>(budget_bytes / 2 / row_bytes, 1, rows_left);
    if (rows < rows_left && rows > tile_rows) rows -= rows % tile_rows;
    return PartSize{rows, budget_bytes > row_bytes ? std::ssize(job.pulses) : 1, budget_bytes};
  };
  const auto form = [&](const SarJob& part, const PartSize& sized, std::span<std::complex<float>> pixels) {
    TreeObstacle obstacle = TreeObstacle::none;
    const std::optional<tree::TreeJob> tree = tree::TreeJob::of(part, job.host_threads, &obstacle);
    // A tree has no use for a few rows, or for a few pulses at a time.
    const std::int64_t budget_bytes = sized.bytes - sized.rows * row_bytes;
    const std::int64_t block_pulses = tree ? tree->block_pulses(budget_bytes / 4 * 3) : 0;
    if (block_pulses < std::min<std::int64_t>(32, std::ssize(job.pulses))) {
      FormedPixels direct = form_directly(share, part, pixels);
      direct.result.fallback = {std::ssize(pixels), tree ? TreeObstacle::device_memory : obstacle};
      return direct;
    }

    const Stopwatch stopwatch;
    const std::int64_t fourier_samples =
        std::min(std::int64_t{1} << 23, budget_bytes / 8 / FourierFormer::sample_bytes);
    DeviceTreeEngine engine(*tree, share, compressed_together(*tree, budget_bytes / 8), fourier_samples);
    // With its profiles and their polynomials, a leaf's sample takes this much.
    const std::int64_t sample_bytes = tree->lines.profiles.precision.high ? 200 : 90;
    tree::walk_tree(
        *tree,
        {block_pulses, std::min(most_batch_samples(share.device), budget_bytes / 8 / sample_bytes),
         fourier_samples},
        engine);
    FormedPixels formed = engine.finish(pixels);
    SarSeconds& seconds = formed.result.seconds;
    seconds.backprojection = std::max(stopwatch.seconds() - seconds.read - seconds.range_compression, 1e-9);
    return formed;
  };
  return form_in_parts(share, job, {size, form}, image);
}

}  // namespace echoform::cuda
