#include "kernels/sar/factorised/cuda/fourier_former.hpp"

namespace echoform::cuda {

FourierFormer::FourierFormer(const tree::TreeJob& tree, const tree::TreePlan& plan,
                             std::int64_t group_samples, FftPlanCache& fft_plans, cudaStream_t stream)
    : stream_(stream), numbers_("the tree's plan", stream), drain_{stream} {
  const tree::FourierPlan& fourier = *plan.fourier;
  const tree::FourierFormat& format = fourier.format;
  group_ = static_cast<std::int32_t>(
      std::clamp<std::int64_t>(group_samples / format.samples(), 1, std::ssize(fourier.places)));
  places_ = upload<SmoothField>(fourier.places, stream, "the tree's plan");
  lines_ = upload<tree::FourierLine>(fourier.lines, stream, "the tree's plan");
  frequency_gains_ = upload<float>(fourier.frequency_gains, stream, "the tree's plan");
  row_gains_ = upload<float>(fourier.row_gains, stream, "the tree's plan");
  along_ = allocate_on_device<float2>(group_ * format.samples(), "the leaves' spectra");
  across_ = allocate_on_device<float2>(group_ * format.samples(), "the leaves' spectra");
  for (const auto& [size, count] : {std::pair{format.bins, format.lines},
                                    {format.cells, format.frequencies},
                                    {format.columns, format.rows}})
    transforms_.try_emplace({size, count}, fft_plans.get(CUFFT_C2C, size, std::int64_t{count} * group_),
                            stream);
  job_ = {.format = format,
          .line_filter = tree.lines.format.filter,
          .side = static_cast<std::int32_t>(plan.levels[fourier.depth].side),
          .places = places_.get(),
          .lines = lines_.get(),
          .frequency_gains = frequency_gains_.get(),
          .row_gains = row_gains_.get()};
}

// A short group is transformed as a whole one, as another plan would cost more.
void FourierFormer::transform(std::int32_t size, std::int32_t count, float2* values, int direction) const {
  transforms_.at({size, count}).transform(values, direction);
}

void FourierFormer::add(const tree::BranchBatch& batch, const tree::Branch* branches, const float2* lines,
                        const TileJob& image) {
  const NvtxRange range("Fourier leaves");
  const tree::FourierFormat& format = job_.format;
  const std::int32_t* numbers = numbers_.assign(batch.fourier_leaves);
  const auto total = static_cast<std::int32_t>(batch.branches.size());
  for (std::int32_t first = 0; first < total; first += group_) {
    const auto step = [&](const float2* from, float2* to) {
      FourierJob job = job_;
      job.branches = branches + first;
      job.numbers = numbers + first;
      job.count = std::min(group_, total - first);
      job.from = from;
      job.to = to;
      job.image_columns = image.image_columns;
      return job;
    };
    stretch_lines(step(lines, along_.get()), stream_);
    transform(format.bins, format.lines, along_.get(), CUFFT_FORWARD);
    spread_spectra(step(along_.get(), across_.get()), stream_);
    transform(format.cells, format.frequencies, across_.get(), CUFFT_INVERSE);
    gather_rows(step(across_.get(), along_.get()), stream_);
    transform(format.columns, format.rows, along_.get(), CUFFT_INVERSE);
    add_leaf_pixels(step(along_.get(), image.image), stream_);
  }
}

}  // namespace echoform::cuda
