#include "kernels/sar/factorised/cpu/tree_former.hpp"

#include <omp.h>

#include "base/stopwatch.hpp"
#include "kernels/runtime/cpu/large_array.hpp"
#include "kernels/sar/factorised/cpu/fourier_former.hpp"
#include "kernels/sar/factorised/cpu/leaf_former.hpp"
#include "kernels/sar/range/cpu/range_compressor.hpp"
#include "kernels/sar/range/cpu/sample_stream.hpp"

namespace echoform::cpu {
namespace {

class CpuTreeEngine final : public tree::TreeEngine {
 public:
  CpuTreeEngine(const tree::TreeJob& tree, Target target, std::complex<float>* image, SarSeconds& seconds)
      : tree_(tree), seconds_(seconds), target_(target), kernels_(line_kernels(target)), image_(image) {
    workers_.reserve(tree.threads);
    for (int i = 0; i < tree.threads; ++i) workers_.push_back({LeafFormer(tree, target, image)});
  }

  void load(const tree::LineBlock& block) override {
    const SarJob& job = block.job;
    const ProfilePlan& profiles = tree_.lines.profiles;
    const std::int32_t own_stride = block.own.stride_bins;
    const std::int32_t stride = block.lines.stride_bins;
    const std::int64_t count = std::ssize(job.pulses);
    Stopwatch stopwatch;
    const auto threads = static_cast<int>(std::clamp<std::int64_t>(
        job.scratch_bytes / 2 / RangeCompressor::bytes_per_thread(profiles, own_stride), 1, tree_.threads));
    SampleStream stream(job, count, threads, job.scratch_bytes / 2);
    RangeCompressor compressor(profiles, {profiles.precision}, target_, threads);
    root_.reserve(2 * count * stride + tree::run_bins);  // the filter reads a little beyond a line
    for (int i = 0; i < threads && tree_.lines.resampled; ++i)
      workers_[i].own.resize(std::size_t{2} * own_stride);

    for (std::int64_t done = 0; done < count;) {
      const SampleChunk chunk = stream.next();
      seconds_.read += stopwatch.lap_seconds();
#pragma omp parallel for schedule(dynamic) num_threads(threads)
      for (std::int64_t i = 0; i < chunk.pulses; ++i) {
        const ProfilePulse& own = block.own.pulses[done + i];
        const ProfilePulse& line = block.lines.pulses[done + i];
        if (own.bin_count == 0) continue;
        const int thread = omp_get_thread_num();
        float* stored = root_.data() + 2 * (done + i) * stride;
        float* profile = tree_.lines.resampled ? workers_[thread].own.data() : stored;
        compressor.transform(thread, chunk.samples + i * job.signal.bytes_per_pulse(), own.gain,
                             {own.first_bin, own.bin_count, profile, profile + own_stride});
        if (tree_.lines.resampled) {
          kernels_.resample(tree_.lines.format.filter, tree::Resampling::between(own, line), profile,
                            own_stride, stored, stride, line.bin_count);
        }
      }
      done += chunk.pulses;
      seconds_.range_compression += stopwatch.lap_seconds();
      job.progress(static_cast<double>(done) / static_cast<double>(count));
    }
  }

  void start(const tree::TreePlan& plan) override {
    plan_ = &plan;
    if (levels_.size() < plan.levels.size()) levels_.resize(plan.levels.size());
    fourier_.reset();
    if (plan.fourier) fourier_.emplace(tree_, *plan.fourier, target_, image_);
  }

  void branch(const tree::BranchBatch& batch) override {
    // Tiles differ a little, so some room to spare saves mapping the memory again and again.
    LargeArray<float>& level = levels_[batch.depth];
    level.reserve(
        static_cast<std::int64_t>(std::bit_ceil<std::uint64_t>(2 * batch.samples + tree::run_bins)));
    const std::int64_t count = std::ssize(batch.branches);
    const std::int64_t parts = divide_up(std::int64_t{4} * tree_.threads, count);
#pragma omp parallel for schedule(dynamic) num_threads(tree_.threads)
    for (std::int64_t task = 0; task < count * parts; ++task) {
      const tree::Branch& branch = batch.branches[task / parts];
      make_part(batch, branch, task % parts, parts, level.data() + 2 * branch.child.first_sample);
    }
  }

  void add_leaves(const tree::BranchBatch& batch) override {
    std::int64_t most_samples = 0;
    for (const tree::Branch& leaf : batch.branches)
      most_samples = std::max(most_samples, std::int64_t{leaf.lines()} * leaf.child.stride_bins);
    // Upsampling reads on to the end of a vector.
    for (Worker& worker : workers_) worker.leaf.reserve(2 * most_samples + tree::run_bins);
    // Neighbours share their parent's lines.
    const std::int64_t run = std::clamp<std::int64_t>(std::ssize(batch.branches) / 16 / tree_.threads, 1, 8);
#pragma omp parallel for schedule(dynamic, run) num_threads(tree_.threads)
    for (const tree::Branch& leaf : batch.branches) {
      Worker& worker = workers_[omp_get_thread_num()];
      make_part(batch, leaf, 0, 1, worker.leaf.data());
      worker.former.add(*plan_, batch, leaf, worker.leaf.data());
    }
  }

  void add_fourier_leaves(const tree::BranchBatch& batch) override {
    branch(batch);
    fourier_->add(batch, levels_[batch.depth].data());
  }

 private:
  struct Worker {
    LeafFormer former;
    BranchScratch scratch;
    AlignedVector<float> own;
    LargeArray<float> leaf;
  };

  void make_part(const tree::BranchBatch& batch, const tree::Branch& branch, std::int64_t part,
                 std::int64_t parts, float* lines) {
    const std::int64_t runs = branch.child.stride_bins / tree::run_bins - 1;
    const auto first_bin = static_cast<std::int32_t>(runs * part / parts * tree::run_bins);
    const auto end_bin = static_cast<std::int32_t>(runs * (part + 1) / parts * tree::run_bins);
    if (first_bin == end_bin) return;
    const float* parent = (batch.depth == 0 ? root_ : levels_[batch.depth - 1]).data();
    kernels_.branch({tree_.lines.format, *plan_, batch, branch, parent + 2 * branch.parent.first_sample,
                     lines, first_bin, end_bin},
                    workers_[omp_get_thread_num()].scratch);
  }

  const tree::TreeJob& tree_;
  SarSeconds& seconds_;
  Target target_;
  LineKernels kernels_;
  std::complex<float>* image_;
  std::optional<FourierFormer> fourier_;
  const tree::TreePlan* plan_ = nullptr;
  LargeArray<float> root_;
  std::vector<LargeArray<float>> levels_;
  std::vector<Worker> workers_;
};

}  // namespace

std::unique_ptr<tree::TreeEngine> make_tree_engine(const tree::TreeJob& tree, Target target,
                                                   std::complex<float>* image, SarSeconds& seconds) {
  return std::make_unique<CpuTreeEngine>(tree, target, image, seconds);
}

SarSeconds add_by_tree(const tree::TreeJob& tree, Target target, std::span<std::complex<float>> image) {
  const Stopwatch stopwatch;
  SarSeconds seconds;
  CpuTreeEngine engine(tree, target, image.data(), seconds);
  const std::int64_t budget_bytes = tree.job.tree_bytes;
  constexpr std::int64_t samples_per_thread = 1 << 19;
  tree::walk_tree(tree,
                  {tree.block_pulses(budget_bytes),
                   std::min(samples_per_thread * tree.threads, budget_bytes / 256), budget_bytes / 128},
                  engine);
  seconds.backprojection = stopwatch.seconds() - seconds.read - seconds.range_compression;
  return seconds;
}

}  // namespace echoform::cpu
